import shutil
from pathlib import Path

import player_trials as trials
import pytest
from caves import CASES

import levelsmith
from levelsmith import tiles
from levelsmith.tiles.data.starter import starter_levels
from levelsmith.tiles.game.description import Role


def guessed(folder):
    return tiles.make_corpus({"game": folder}, None, 0).game()


@pytest.fixture
def vault(tmp_path):
    source = CASES / "dungeon-one-player-one-exit/vault"
    return shutil.copytree(source, tmp_path / "vault", ignore=shutil.ignore_patterns("*.yaml"))


def test_text_alone_gives_a_platformers_solids_enemies_and_jump(tmp_path):
    for number, level in enumerate(starter_levels("meadow", 12, 0)):
        (tmp_path / f"{number}.txt").write_text(tiles.Level.from_symbols(level).text)
    game = guessed(tmp_path)
    roles, movement = (
        {one: own.role for one, own in game.description.legend.items()},
        game.description.movement,
    )
    assert [bool(roles[one] & Role.SOLID) for one in "X<[oE"] == [True, True, True, False, False]
    assert (movement.kind, movement.jump_height <= 3, bool(roles["E"] & Role.ENEMY)) == (
        "platformer",
        True,
        True,
    )
    finished, levels, refused, broken = trials.guess_figures(game)
    assert (finished >= 0.75 * levels, refused) == (True, broken)


def test_describe_writes_rules_that_check_takes_and_check_says_when_they_are_guessed(
    cli, vault, monkeypatch
):
    monkeypatch.chdir(levelsmith.init("studio").root)
    assert "The rules were guessed: seen from above" in cli("data", "add", "tiles", vault).out
    assert "by guessed rules" in cli("tiles", "check", vault / "v0.txt", "--game", "vault").out
    assert "The guessed rules finish 12 of 12 levels" in cli("tiles", "describe", "vault").out
    draft = Path("generated/tiles/vault/game.yaml")
    legend = tiles.find_description(draft).legend
    assert [legend[one].role for one in "#@>"] == [Role.SOLID, Role.SPAWN, Role.GOAL]
    answer = cli("tiles", "check", vault, "--game", draft)
    assert (answer.status, "guessed" in answer.out) == (0, False)
    draft.write_text(f"{draft.read_text()}# Edited.\n")
    assert "game-001.yaml" in cli("tiles", "describe", "vault").out


def test_a_map_with_nothing_to_finish_gets_no_rules_and_guessing_can_be_refused(vault):
    (vault / "game.yaml").write_text("guess_rules: false\n")
    assert [
        guessed(one).description.movement for one in (CASES / "one-sample-map/coast", vault)
    ] == [None, None]
    assert "has no movement rules" in tiles.describe(guessed(vault)).text.splitlines()[0]


@pytest.mark.slow
def test_guessed_rules_finish_real_games_and_refuse_broken_levels(
    public_data, editor_games, tmp_path
):
    (tmp_path / "text").mkdir()
    games = trials.undescribed_games(public_data, tmp_path / "text", editor_games)
    figures = {name: trials.guess_figures(game) for name, game in games.items()}
    assert len(figures) == 6
    assert [name for name, (done, count, *_) in figures.items() if done < 0.75 * count] == []
    _, _, refused, broken = map(sum, zip(*figures.values(), strict=True))
    assert refused >= 0.95 * broken


def test_a_draft_describes_an_editors_game_as_well_as_the_guess_did(public_data, tmp_path):
    maps = shutil.copytree(public_data / "tiled-puzzler", tmp_path / "maps")
    first = tiles.describe(guessed(maps))
    first.write(maps)
    again = guessed(maps)
    assert (again.description.guessed, tiles.describe(again).reasons) == (False, first.reasons)
