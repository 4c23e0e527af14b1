from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from levelsmith import blend
from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.evaluation.metrics import sense
from levelsmith.blend.game.rules import course_of
from levelsmith.blend.game.sense import weave
from levelsmith.blend.generation.keeping import KeepsItsGames
from levelsmith.blend.generation.request import parse_mix
from levelsmith.tiles.game.description import Role


@pytest.mark.parametrize(
    "mix", [{"mine": 0.25, "crypt": 0.75}, {"mine": 0.4, "crypt": 0.3, "meadow": 0.3}]
)
def test_a_mix_is_met_with_structure_and_passes_check(
    cli, blender, blender_folder, mix, heavy_imports
):
    text = ",".join(f"{name}={share}" for name, share in mix.items())
    answer = cli(
        "blend",
        "generate",
        "--model",
        blender_folder,
        "--mix",
        text,
        "-n",
        5,
        "--out",
        "out",
        "--json",
    )
    assert answer.status == 0
    assert all(
        abs(row["shares"][name] - mix[name]) <= 0.1 for row in answer.json["levels"] for name in mix
    )
    grids = np.array(
        [
            blender.legend.grid_of(blend.read_level(p, blender.legend))
            for p in Path("out").glob("*.txt")
        ]
    )
    assert weave(grids, blender.legend) > 0.25
    assert not any(map(blender.is_copy, grids))
    assert (
        min(one for name, one in sense(grids, blender.legend).items() if "ladder" not in name) == 1
    )
    assert Image.open("out/blend-001.decoded.png").size == (256, 256)
    assert not heavy_imports(["blend", "check", "out"], ".")


def test_between_leads_from_one_segment_to_the_other(cli, blender, blender_folder):
    for name, game in ("a.txt", "mine"), ("b.txt", "crypt"):
        learnt = blender.corpus.of_part(TRAINING, list(blender.legend.games).index(game))[0]
        grid, art = blender.corpus.grids[learnt], blender.corpus.segments[learnt]
        Path(name).write_text(blender.legend.level_of(grid, art).text)
    rows = cli(
        "blend", "between", "a.txt", "b.txt", "--steps", 5, "--model", blender_folder, "--json"
    ).json["levels"]
    assert [row["shares"]["crypt"] for row in rows] == pytest.approx(
        [0, 0.25, 0.5, 0.75, 1], abs=0.15
    )
    for row, end in (rows[0], "a.txt"), (rows[-1], "b.txt"):
        made, given = (
            blend.read_level(path, blender.legend).symbols for path in (row["path"], end)
        )
        assert (made == given).mean() >= 0.95
    assert Path("generated/blend/strip-001.png").exists()


@pytest.mark.parametrize(
    "mix", ["doom=1", "mine=-1,crypt=2", "mine=0,crypt=0", "mine", "mine=1,mine=1"]
)
def test_a_bad_mix_is_an_error(cli, blender_folder, mix):
    assert cli("blend", "generate", "--model", blender_folder, "--mix", mix).status == 2


def test_one_share_leaves_the_rest_to_the_others(blender):
    assert parse_mix("mine=0.5", blender.legend).tolist() == [0.25, 0.5, 0.25]


def test_a_blend_is_held_to_its_games_sprites_and_invariants(segments):
    legend, constraint = segments.legend, KeepsItsGames(segments)
    left, right = (legend.classes.index(("meadow", half)) for half in "[]")
    piped = next(grid for grid in segments.grids if (grid[:, 1:-1] == right).any())
    assert constraint.test(legend.level_of(piped).map) is None
    fault = constraint.test(legend.level_of(piped * (piped != right)).map)
    assert "broken sprite" in fault.reason
    assert left in {piped[cell] for cell in fault.cells}

    enemy = legend.classes.index(("meadow", "E"))
    floating = np.zeros_like(piped)
    floating[5, 5] = enemy
    assert "stands on the ground" in constraint.test(legend.level_of(floating).map).reason


def test_the_player_of_a_segments_verdict_is_the_one_that_plays_it(blender):
    for played in blend.generate(blender, 3, mix="mine=0.7,meadow=0.3", seed=1):
        course = course_of(blender.legend.grid_of(played.level), blender.legend)
        goals = set(map(tuple, np.argwhere(course.where(Role.GOAL)).tolist()))
        assert goals <= set(played.outcome.path)
        assert not course.walls[played.outcome.path[0]]
