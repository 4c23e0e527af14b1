"""Our own parts pass the conformance tests, and a part that breaks its protocol does not."""

import random
from dataclasses import replace
from importlib.metadata import entry_points

import pytest
from benches import MODELS

from levelsmith import InputError, extend
from levelsmith.core.extensions.registry import create
from levelsmith.extend import ConformanceError, Fault, Games, LevelFiles, Map, Solution
from levelsmith.maps.grids.text import TextFormat
from levelsmith.search.constraints import REPEATED, NotAmong

LEVEL, OTHER = Map.from_rows(["--", "XX"]), Map.from_rows(["-X", "XX"])
# For each of our judges and proposers: a pipeline, and a request for levels that it takes.
ORDERS = {
    "tiles.platformer": ("tiles", {"game": "meadow"}),
    "tiles.ladders": ("tiles", {"game": "mine"}),
    "tiles.dungeon": ("tiles", {"game": "crypt"}),
    "tiles.default": ("tiles", {"game": "mine"}),
    "blend.segments": ("blend", {}),
    "blend.default": ("blend", {}),
    "match3.simulator": ("match3", {"game": "quarry"}),
    "match3.default": ("match3", {"game": "quarry"}),
    "outlines.simulator": ("match3", {}),
    "outlines.default": ("match3", {}),
    "balance.forage": ("balance", {}),
    "balance.default": ("balance", {}),
    "birds.physics": ("birds", {}),
    "birds.default": ("birds", {}),
}


def ours(group):
    return [entry.name for entry in entry_points(group=group) if entry.name in ORDERS]


@pytest.fixture
def order(name, request, tmp_path):
    pipeline, asked = ORDERS[name]
    request.getfixturevalue(MODELS[pipeline]).save(tmp_path / "model")
    return extend.order_for(tmp_path / "model", **asked)


@pytest.mark.slow
@pytest.mark.parametrize("name", ours("levelsmith.judges"))
def test_our_judges_conform(name, order):
    extend.check_judge(create("judge", *name.split("."), order.game), order.examples[:2])


@pytest.mark.slow
@pytest.mark.parametrize("name", ours("levelsmith.proposers"))
def test_our_proposers_conform(name, order):
    extend.check_proposer(lambda given: create("proposer", *name.split("."), given), order)


@pytest.mark.parametrize("name", ["text", "csv", "json"])
def test_our_grid_formats_conform(name, tmp_path):
    format = create("format", "maps", name)
    extend.check_format(format, format.write(LEVEL).write(tmp_path))


@pytest.mark.parametrize("name", ["tiled", "ldtk"])
def test_our_layered_formats_conform(name, cave, tmp_path):
    format = create("format", "maps", name)
    level = create("format", "maps", "tiled").read(cave.path)[""]
    extend.check_format(format, format.write(level).write(tmp_path / "written"))


@pytest.mark.parametrize("name", ["json", "juicy"])
def test_our_match3_formats_conform(name, public_data, tmp_path):
    format = create("format", "match3", name)
    game = next(public_data.glob("juicy*/**/level.xml"))
    level = next(iter(create("format", "match3", "juicy").read(game).values()))
    extend.check_format(format, format.write(level).write(tmp_path))


def test_our_birds_format_conforms(towers, tmp_path):
    format = create("format", "birds", "xml")
    extend.check_format(format, format.write(towers.training[0]).write(tmp_path))


def test_our_constraint_of_any_level_conforms():
    constraint = NotAmong({OTHER.rows}, lambda level: level.rows, REPEATED)
    extend.check_constraint(constraint, [LEVEL], [OTHER])


def changed(base, **members):
    return type("Changed", (base,), members)()


def _crash_on_damage(self, path, game=None):
    return {"": Map.from_rows(path.read_text().splitlines())}


def _forget_the_path(self, path, game=None):
    try:
        return TextFormat.read(self, path)
    except InputError:
        raise InputError("is bad") from None


@pytest.mark.parametrize(
    ("members", "complaint"),
    [
        ({"suffixes": ("txt",)}, "dots"),
        ({"write": lambda *_: LevelFiles("level", {".txt": "XX\nXX\n"})}, "come back the same"),
        ({"read": _crash_on_damage}, "empty file must raise InputError"),
        ({"read": _forget_the_path}, "name its path"),
        ({"read": lambda *_: [LEVEL]}, "by name"),
    ],
)
def test_a_format_that_breaks_the_protocol_fails(members, complaint, tmp_path):
    with pytest.raises(ConformanceError, match=complaint):
        extend.check_format(
            changed(TextFormat, **members), TextFormat().write(LEVEL).write(tmp_path)
        )


def _play_unseeded(self, level, games, seed):
    return Games(games, (games,), moves=[random.random() for _ in range(games)])


def _solve_and_spoil(self, level, hasty=False):
    level.rows = ()
    return Solution(())


@pytest.mark.parametrize(
    ("members", "complaint"),
    [
        ({"can": ("win",)}, "`can`"),
        ({"can": ("solve",)}, "no method solve"),
        ({"can": ("load",), "load": lambda *_: False}, "a Fault or None"),
        ({"can": ("load",), "load": lambda *_: Fault("it is bad", [(2, 0)])}, "off the level"),
        ({"can": ("play",), "play": lambda *_: Games(1, (1,))}, "asked for 12"),
        ({"can": ("play",), "play": lambda *_: Games(12, (9, 9))}, "add up"),
        ({"can": ("play",), "play": _play_unseeded}, "same games"),
        ({"can": ("solve",), "solve": _solve_and_spoil}, "must not change"),
    ],
)
def test_a_judge_that_breaks_the_protocol_fails(members, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        extend.check_judge(changed(extend.Judge, **members), [replace(LEVEL)])


@pytest.mark.parametrize(
    ("test", "complaint"),
    [
        (lambda *_: None, "passes bad level 1"),
        (lambda *_: Fault("it is bad"), "good level 1"),
        (lambda _, level: None if level == LEVEL else Fault(""), "give a reason"),
    ],
)
def test_a_constraint_that_breaks_the_protocol_fails(test, complaint):
    with pytest.raises(ConformanceError, match=complaint):
        extend.check_constraint(changed(extend.Constraint, test=test), [LEVEL], [OTHER])


@pytest.mark.parametrize(
    ("propose", "complaint"),
    [
        (lambda *_: [], "list of drafts"),
        (lambda *_: [LEVEL], "the same level"),
        (lambda *_: [LEVEL.rows], "must be a Map"),
        (lambda *_: [Map.from_rows([str(random.random())])], "`rng`"),
    ],
)
def test_a_proposer_that_breaks_the_protocol_fails(propose, complaint):
    order = changed(object, examples=[LEVEL])
    with pytest.raises(ConformanceError, match=complaint):
        extend.check_proposer(lambda _: changed(extend.Proposer, propose=propose), order)
