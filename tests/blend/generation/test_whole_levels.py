from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from levelsmith import InputError, blend, tiles
from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.verdict import is_unfinishable
from levelsmith.blend.generation.gates import with_gate
from levelsmith.tiles.game.description import Role, shipped_descriptions


def test_a_level_passes_from_one_game_to_the_other_and_needs_both(cli, blender_folder):
    arguments = "--through", "meadow,mine", "--width", 104, "--model", blender_folder
    (row,) = cli("blend", "level", *arguments, "--out", "out", "--json").json["levels"]
    path = Path(row["path"])
    assert (row["ok"], row["size"], row["needs"]) == (True, "104x16", ["jumping", "ladders"])
    assert Image.open(path.with_suffix(".png")).size == (104 * 16, 256)
    (checked,) = blend.check("out").levels.values()
    game, grid = checked.joint, checked.joint.grid_of(checked.level)
    shares = [
        game.shares(part)[game.number_of("mine")] for part in np.hsplit(grid, [16, 48, 64, 96])
    ]
    assert (shares[0], shares[-1]) == (0, 1)
    assert shares[1] < shares[2] < shares[3]

    # The tile games' own check agrees, on the text and on the map.
    rules = path.with_suffix(".yaml")
    assert cli("tiles", "check", path, path.with_suffix(".tmx"), "--game", rules).status == 0
    ladder = game.symbols[game.classes.index(("mine", "#"))]
    path.write_text(path.read_text().replace(ladder, "."))
    assert (tiles.check(path, rules).ok, cli("blend", "check", path).status) == (False, 1)


@pytest.mark.parametrize(
    ("through", "width", "cause"),
    [
        ("meadow,crypt", 200, "crypt is seen from above and meadow from the side"),
        ("mine,mine", 200, "two games or more"),
        ("mine,doom", 200, "not 'doom'"),
        ("mine,meadow,mine", 64, "need 80"),
    ],
)
def test_what_cannot_be_made_is_refused_with_the_reason(cli, blender_folder, through, width, cause):
    answer = cli(
        "blend", "level", "--through", through, "--width", width, "--model", blender_folder
    )
    assert (answer.status, cause in answer.err) == (2, True)


def test_each_game_brings_a_mechanic_of_its_own():
    names = "mario", "kid-icarus", "lode-runner", "mega-man"
    legend = blend.Legend({name: shipped_descriptions()[name] for name in names})
    game = JointGame.of(legend, names[:3])
    assert list(game.mechanics.values()) == ["jumping", "platforms", "ladders"]
    assert game.description.movement.engine.walk == 0.6
    with pytest.raises(InputError, match="mega-man has no movement rules"):
        JointGame.of(legend, names)


@pytest.mark.parametrize("mechanic", ["jumping", "ladders", "platforms"])
def test_only_its_own_mechanic_passes_a_gate(segments, mechanic):
    game, name = (
        JointGame.of(segments.legend, ["meadow", "mine"]),
        "mine" if mechanic == "ladders" else "meadow",
    )
    game.mechanics[name] = mechanic
    grid = np.zeros((16, 16), int)
    grid[-1] = game.classes.index(("meadow", "X"))
    roles = game.roles[with_gate(grid, game, name, segments, 5)]
    roles[14, 0], roles[14, 15] = Role.SPAWN, Role.GOAL
    assert (is_unfinishable(game.course(roles)), is_unfinishable(game.course(roles, mechanic))) == (
        False,
        True,
    )
