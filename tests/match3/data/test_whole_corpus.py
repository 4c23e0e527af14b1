import numpy as np
import pytest
from boards import level_xml

from levelsmith import InputError, match3
from levelsmith.match3.data.composing import BeamWidth, compose
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.data.sources import read_source
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.data.stencils import Style
from levelsmith.match3.game.faults import crashes
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.juicy_levels import levels_xml
from levelsmith.match3.game.patterns import is_symmetric
from levelsmith.match3.settings import CorpusSettings, Drafting

FEW = Drafting(games=20, count=20)


@pytest.fixture
def folder(tmp_path):
    tiles = ["e" * n + "n" * (7 - n) + " nnnnnnn" * 5 + " 1111111" for n in range(6)]
    levels = (level_xml(tile, "cake 7", number=at) for at, tile in enumerate(tiles, 1))
    (tmp_path / "level.xml").write_text(f"<level>{''.join(levels)}</level>")
    return tmp_path


def test_a_folder_of_whole_levels_is_a_game_and_gives_outlines_too(folder, tmp_path_factory):
    (game,) = match3.draft_games({"mine": folder}, FEW, 0)
    assert [one.name for one in game.corpus.entries][:1] == ["mine/level.xml#level1"]
    outlines = match3.make_corpus(
        {"mine": folder}, match3.Game(), CorpusSettings(starter_levels=10, games=5), 0
    )
    assert outlines.levels[2].rows[:2] == ("##.....", ".......")
    match3.save_games([game], saved := tmp_path_factory.mktemp("games"))
    (again,) = match3.load_games(saved)
    assert (again.corpus, again.labelled.to_bytes()) == (game.corpus, game.labelled.to_bytes())


@pytest.mark.slow
def test_drafts_are_the_same_on_any_number_of_workers(folder, monkeypatch):
    def drafted():
        settings = Drafting(games=5, count=260, draft_games=1)
        return match3.draft_games({"mine": folder}, settings, 0)[0].labelled.to_bytes()

    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    first = drafted()
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    assert drafted() == first


def test_a_description_renames_a_games_things_and_is_kept_with_it(folder):
    text = (folder / "level.xml").read_text()
    (folder / "level.xml").write_text(text.replace("cake", "rock"))
    (folder / "game.yaml").write_text(
        "colours: [a, b, c, d]\nblockers: [{name: rock, letters: '1'}]\n"
    )
    found = read_source(folder)
    assert {path.name for path in found.inspection.used} == {"level.xml", "game.yaml"}
    assert found.whole["level.xml#level1"].mechanics == ("rock",)
    (folder / "game.yaml").write_text("colours: [a, b, c, d]\nblockers: [{name: rock, hits: 0}]\n")
    with pytest.raises(InputError, match=r"game\.yaml: blockers\.0\.hits"):
        read_source(folder).required()


def test_too_few_whole_levels_are_refused_unless_the_folder_has_outlines(tmp_path):
    (tmp_path / "one.json").write_text(starter_game(1, 0)[0].text)
    assert "a game needs 5" in str(read_source(tmp_path).inspection.errors[0])
    (tmp_path / "one.txt").write_text(".....\n" * 5)
    inspection = read_source(tmp_path).inspection
    assert (inspection.errors, "left out" in inspection.notes[0]) == ((), True)


@pytest.mark.parametrize(
    "table",
    [
        "level,moves,result\nlevel2,18,Won\nlevel2,20,Lost\nlevel2,20,Lost\nlevel2,21,Won\n",
        "Level;Outcome\n2;win\n2;fail\n2;fail\n2;fail\n",
        "level,win_rate\nlevel.xml#level2,25%\n",
    ],
)
def test_playtests_give_the_players_difficulty(folder, table):
    (folder / "playtests.csv").write_text(table)
    corpus = match3.draft_games({"mine": folder}, FEW, 0)[0].corpus
    assert [one.player_difficulty for one in corpus.entries[:3]] == [None, 0.75, None]


@pytest.mark.parametrize("heading", ["result", "Outcome", "what happened"])
def test_a_column_of_won_and_lost_counts_under_any_heading(tmp_path, heading):
    for number in range(5):
        (tmp_path / f"level-{number}.txt").write_text("......\n" * (5 + number))
    rows = "level-1,18,Won\n" + "level-1,20,Lost\n" * 3
    (tmp_path / "playtests.csv").write_text(f"level,moves,{heading}\n{rows}")
    corpus = match3.make_corpus(
        {"a": tmp_path}, match3.Game(), CorpusSettings(starter_levels=10, games=5), 0
    )
    assert corpus.entries[1].win_rate == 0.25
    (tmp_path / "playtests.csv").write_text("level,moves,ending\nlevel-1,20,ran out\n")
    (note,) = read_source(tmp_path).inspection.notes
    assert "not used: ending" in note
    assert "call a column of results `won`" in note


@pytest.mark.slow
def test_drafts_of_the_real_game_load_in_it_and_are_as_asked(public_data):
    levels = list(match3.read_levels(public_data / "juicy-match/level.xml").values())
    style, rng = Style(levels[0].rules, levels), np.random.default_rng(0)
    for number in range(300):
        size = tuple(rng.integers(5, 15, 2).tolist())
        symmetry = ("vertical", "horizontal", "quadrant", "unknown")[number % 4]
        (draft,) = compose(BoardSpec(size, symmetry), style, BeamWidth(1, 3), rng)
        made = draft.level(style.rules, 20)
        assert (made.size, is_symmetric(made.layers, symmetry), crashes(made)) == (size, True, [])
        assert parse_level(levels_xml([made]), None) == made
