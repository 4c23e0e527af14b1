import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from levelsmith import InputError, UnmetRequestError, match3
from levelsmith.match3.game import board
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.level import supply
from levelsmith.match3.generation import delivery as whole_delivery
from levelsmith.match3.generation.proposer import DesignerProposer
from levelsmith.match3.generation.settings import WholeSearch
from levelsmith.workspace import ServedModel


def one_level(model, **asked):
    (played,) = match3.generate_whole(model, "quarry", **asked)
    assert played.ok
    return played.level


def cells_of(level):
    """Each cell that is not plain, with all that it holds."""
    layers = level.layers.copy()
    layers[board.PIECE][layers[board.PIECE] == board.EMPTY] = board.RANDOM
    plain = (board.RANDOM, *[0] * (board.LAYERS - 1))
    held = {at: tuple(layers[:, *at]) for at in np.ndindex(layers.shape[1:])}
    return {(at, own) for at, own in held.items() if own != plain}


@pytest.mark.parametrize("difficulty", [0.1, 0.5, 0.9])
def test_a_level_holds_its_difficulty_at_a_fixed_limit_and_copies_none(model, difficulty):
    level = one_level(model, move_limit=20, difficulty=difficulty)
    (fresh,) = match3.verify_whole([level], games=4000, seed=123)
    assert (level.move_limit, abs(fresh.difficulty - difficulty) <= 0.05) == (20, True)
    assert dict(level.goals) == {
        name: n for name, n in supply(level.layers, level.rules).items() if n
    }
    own = cells_of(level)
    assert all(
        len(own & cells_of(one.level)) < 0.9 * len(own)
        for one in model.games["quarry"].corpus.entries
    )


@pytest.mark.parametrize(
    ("size", "symmetry", "mechanics", "axes"),
    [
        ("6x10", "vertical", "fossil,pebble", [2]),
        ("8x8", "quadrant", ["geode", "frost"], [1, 2]),
        ("9x7", "horizontal", "Moss, chain", [1]),
        ("11x11", "none", "lantern,pipe,generator", []),
    ],
)
def test_size_symmetry_and_mechanics_are_as_asked(model, size, symmetry, mechanics, axes):
    level = one_level(model, size=size, symmetry=symmetry, mechanics=mechanics)
    names = (
        mechanics.lower().replace(" ", "").split(",") if isinstance(mechanics, str) else mechanics
    )
    assert ("{}x{}".format(*level.size), set(level.mechanics)) == (size, set(names))
    for axis in axes:
        assert cells_of(replace(level, layers=np.flip(level.layers, axis))) == cells_of(level)
    assert parse_level(level.text, None) == level


def test_kept_cells_stay_in_every_layer(model, tmp_path):
    pieces = [["?"] * 8 for _ in range(9)]
    pieces[8][:3], pieces[0][0], pieces[4][3] = ["crate:1", "random", "ruby"], "hole", "bomb"
    ice = [[0] * 8] * 8 + [[0, 2, 0, 0, 1, 0, 0, 0]]
    (tmp_path / "sketch.json").write_text(json.dumps({"pieces": pieces, "ice": ice}))
    made = json.loads(one_level(model, keep=tmp_path / "sketch.json", difficulty=0.4).text)
    assert (made["pieces"][8][:3], made["pieces"][0][0], made["pieces"][4][3]) == (
        pieces[8][:3],
        "hole",
        "bomb",
    )
    assert (made["ice"][8][:3], made["ice"][8][4]) == ([0, 2, 0], 1)
    assert {"crate", "frost"} <= set(made["goals"])


def test_a_sketch_in_level_xml_needs_only_its_cells(model):
    sketch = f"<level1><row>7</row><column>7</column><tile>eI{'?' * 47}</tile></level1>"
    assert (
        one_level(model, keep=f"<level>\n{sketch}</level>").layers[board.PIECE, 0, 1]
        == board.COLOUR_BOMB
    )


def test_an_outline_is_furnished(model):
    rows = ["##....##", "#......#", *["........"] * 5, "#......#"]
    level = one_level(model, keep=rows)
    assert (level.layers[board.PIECE] == board.HOLE).tolist() == [
        [c == "#" for c in row] for row in rows
    ]
    assert level.mechanics


def test_a_copy_or_its_mirror_image_is_never_delivered(model, monkeypatch):
    own = model.games["quarry"].corpus.entries[0].level
    copies = [own, replace(own, layers=own.layers[:, :, ::-1].copy())]
    monkeypatch.setattr(DesignerProposer, "_decode", lambda *_: copies)
    with pytest.raises(UnmetRequestError, match="not a copy"):
        one_level(model)


def test_a_request_that_cannot_be_met_says_what_was_reached(model, monkeypatch):
    monkeypatch.setattr(whole_delivery, "FOR_A_DIFFICULTY", WholeSearch(starts=3))
    with pytest.raises(
        UnmetRequestError, match=r"for 2 moves .* 0.1; those tried have .* more moves"
    ):
        one_level(model, move_limit=2, difficulty=0.1)


def test_playtests_let_a_difficulty_be_asked_in_the_players_terms(model):
    designer = model.games["quarry"]
    with pytest.raises(InputError, match="needs playtests"):
        one_level(model, player_difficulty=0.5)
    # These players have three times the bot's odds of losing.
    entries = tuple(
        replace(one, player_difficulty=3 * one.difficulty / (1 + 2 * one.difficulty))
        for one in designer.corpus.entries
    )
    tested = replace(
        model, games={"quarry": replace(designer, corpus=replace(designer.corpus, entries=entries))}
    )
    (played,) = match3.generate_whole(tested, "quarry", player_difficulty=0.5)
    assert (played.asked, played.ok) == (0.25, True)


def test_the_command_and_a_served_model_make_whole_levels(model_folder, cli):
    asked = (
        "--game",
        "quarry",
        "--with",
        "crate",
        "--with",
        "frost",
        "--move-limit",
        18,
        "--difficulty",
        0.3,
    )
    (row,) = cli("match3", "generate", "--model", model_folder, *asked, "--json").json["levels"]
    (checked,) = cli("match3", "check", "generated", "--difficulty", 0.3, "--json").json["levels"]
    assert (checked["ok"], checked["name"], checked["mechanics"]) == (
        True,
        row["name"],
        ["crate", "frost"],
    )
    assert Path(row["path"]).with_suffix(".png").is_file()
    order = {"game": "quarry", "mechanics": ["crate", "frost"], "move_limit": 18, "difficulty": 0.3}
    assert ServedModel(model_folder).answer([order | {"seed": 0}]) == [
        Path(row["path"]).read_text()
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--game mine", "no game of whole levels named 'mine'; use quarry"),
        ("--format juicy", "juicy is for whole levels"),
        ("--game quarry --moves 20", "moves are for outlines"),
        ("--game quarry --with cake", "has the mechanic 'cake'; they have pipe, lantern"),
        ("--game quarry --difficulty 0.1 --near-misses 0.2", "a near miss is a loss"),
        ("--game quarry --size 4x9", "sizes run from 5x5 to 14x14"),
        (
            "--game quarry --keep odd.txt --symmetry vertical",
            "odd.txt: its cells cannot have vertical",
        ),
        ("--game quarry --keep odd.txt --size 9x9", "odd.txt: is 6x6, not the size"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(model_folder, cli, arguments, cause):
    Path("odd.txt").write_text("#????.\n" + "??????\n" * 5)
    answer = cli("match3", "generate", "--model", model_folder, *arguments.split())
    assert (answer.status, cause in answer.err) == (2, True), answer.err


@pytest.mark.parametrize("figure", ["near_misses", "skill"])
def test_more_near_misses_or_more_skill_can_be_asked_for(model, figure):
    def figure_of(**asked):
        level = one_level(model, difficulty=0.5, **asked)
        return getattr(match3.verify_whole([level], skill=True)[0].tuning, figure)

    more = figure_of() + 0.005
    assert figure_of(**{figure: more}) >= more


def test_new_levels_follow_the_games_mix_of_mechanics_and_its_move_limits(model):
    own = [entry.level for entry in model.games["quarry"].corpus.entries]
    new = [played.level for played in match3.generate_whole(model, "quarry", 8)]
    assert {level.move_limit for level in new} <= {level.move_limit for level in own}
    assert {level.mechanics for level in new} <= {level.mechanics for level in own}
    assert {len(level.mechanics) for level in new} == {2, 3}
