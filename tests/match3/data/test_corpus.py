import pytest

from levelsmith import InputError
from levelsmith.match3 import Game, load_corpus, make_corpus, save_corpus
from levelsmith.match3.paper.data.starter import starter_levels
from levelsmith.match3.settings import CorpusSettings

SETTINGS = CorpusSettings(starter_levels=10, games=51)


@pytest.fixture
def folder(tmp_path):
    for number, level in enumerate(starter_levels(6, 0)):
        (tmp_path / f"level-{number}.txt").write_text(level.text)
    return tmp_path


def entries(folder):
    corpus = make_corpus({"game": folder}, Game(), SETTINGS, 0)
    return {entry.name.removeprefix("game/"): entry for entry in corpus.entries}


def test_a_border_of_blocks_is_no_part_of_the_size(folder):
    (folder / "framed.txt").write_text("############\n" + "####....####\n" * 5)
    assert entries(folder)["framed.txt"].level.rows == ("....",) * 5


def test_a_board_larger_than_the_models_is_refused(folder):
    (folder / "wide.txt").write_text("..........\n" * 5)
    with pytest.raises(InputError, match=r"wide\.txt: its playfield is 10x5"):
        entries(folder)


def test_too_few_levels_are_refused(folder):
    for number in range(2):
        (folder / f"level-{number}.txt").unlink()
    with pytest.raises(InputError, match="4 different levels are too few"):
        entries(folder)


def test_playtests_replace_the_bots_statistics(folder):
    (folder / "tests.csv").write_text(
        "level,moves,won\nlevel-0,10,yes\nlevel-0.txt,30,1\nlevel-0,12,no\n"
    )
    found = entries(folder)
    tested = found["level-0.txt"]
    assert (tested.source, tested.median_moves, tested.win_rate) == ("playtest", 30, 1 / 3)
    assert found["level-1.txt"].source == "bot"


def test_a_spreadsheets_summary_is_read(folder):
    table = "Week 3\n\nWin Rate;Median Moves;Level\n55%;17,5;LEVEL-2\n;;\n"
    (folder / "tests.csv").write_text(table, encoding="utf-16")
    tested = entries(folder)["level-2.txt"]
    assert (tested.median_moves, tested.win_rate) == (17.5, pytest.approx(0.55))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("level,moves\nlevel-9,10\n", "line 2: level 'level-9' is not among the levels"),
        ("level,moves\nlevel-0,ten\n", "line 2: moves is 'ten'"),
        ("level,median_moves\nlevel-0,17,5\n", "line 2: has more cells"),
        ("name,score\na,1\n", "is not a table of playtests"),
    ],
)
def test_bad_playtests_are_named(folder, table, cause):
    (folder / "tests.csv").write_text(table)
    with pytest.raises(InputError, match=rf"tests\.csv: {cause}"):
        entries(folder)


def test_players_who_take_twice_the_moves_calibrate_the_bot(folder, tmp_path_factory):
    rows = [f"{name},{2 * entry.median_moves}" for name, entry in entries(folder).items()]
    (folder / "tests.csv").write_text("\n".join(["level,median_moves", *rows]))
    corpus = make_corpus({"game": folder}, Game(), SETTINGS, 0)
    assert corpus.calibration.to_bot(36) == pytest.approx(18)
    path = tmp_path_factory.mktemp("saved") / "corpus.json"
    save_corpus(corpus, path)
    assert load_corpus(path) == corpus
