"""A program written against a release keeps working: all that it could name is still there."""

import copy
import json
import re
from operator import attrgetter
from pathlib import Path

import pytest
import release_surface as surface
from release_routes import route_breaks, routes

from levelsmith.workspace import Stage
from levelsmith.workspace.home.layout import Workspace


@pytest.fixture(params=surface.RECORDS)
def released(request):
    return json.loads(surface.RECORDS[request.param].read_text())


def without_module(default):
    """A default that is a class is the same one wherever its code lies."""
    return default and re.sub(r"^<class '[\w.]*\.", "<class '", default)


def breaks(old, new):
    """How calls that fitted the old parameters would fail with the new, or mean something else."""
    places, found = {name: (at, rest) for at, (name, *rest) in enumerate(new)}, []
    for at, (name, kind, default) in enumerate(old):
        if name not in places:
            found.append(f"{name} is gone")
            continue
        place, (new_kind, new_default) = places[name]
        if kind != "KEYWORD_ONLY" and (place, new_kind) != (at, kind):
            found.append(f"{name} has moved")
        if default is not None and without_module(default) != without_module(new_default):
            found.append(f"{name} has another default")
    names = {name for name, _, _ in old}
    added = [one for one in new if one[0] not in names and not one[1].startswith("VAR")]
    return found + [f"{name} is new and required" for name, _, default in added if not default]


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        (lambda level, seed=0, *, raw=False, extra=1: 0, None),
        (lambda level, *, raw=False: 0, "seed is gone"),
        (lambda level, *, seed=0, raw=False: 0, "seed has moved"),
        (lambda level, seed=1, *, raw=False: 0, "seed has another default"),
        (lambda level, seed=0, *, raw=False, extra: 0, "extra is new and required"),
    ],
)
def test_each_kind_of_break_is_seen(now, fault):
    before = surface.parameters_of(lambda level, seed=0, *, raw=False: 0)
    assert breaks(before, surface.parameters_of(now)) == [fault] * bool(fault)


def test_every_public_name_takes_the_calls_that_it_took(released):
    now = surface.public_names()
    assert released["signatures"].keys() <= now.keys()
    found = {
        name: breaks(old, surface.parameters_of(now[name], old))
        for name, old in released["signatures"].items()
    }
    assert {name: faults for name, faults in found.items() if faults} == {}


def test_returned_values_keep_their_attributes_and_methods(released):
    def faults(kind, attributes):
        members = surface.members_of(kind)
        return [
            f"{name}: {fault}"
            for name, old in attributes.items()
            for fault in (
                ["is gone"]
                if name not in members
                else breaks(old, surface.parameters_of(getattr(kind, name), old))
                if old
                else []
            )
        ]

    found = {
        path: min((faults(kind, old) for kind in surface.classes_at(path)), key=len, default=["?"])
        for path, old in released["values"]
    }
    assert {path: faults for path, faults in found.items() if faults} == {}


def test_a_task_can_read_every_parameter_that_it_could(released):
    stage = Stage("match3_train", Workspace(Path(__file__).parents[2]))
    assert None not in attrgetter(*released["stage"])(stage)


def test_every_command_takes_the_flags_that_it_took(released):
    now = surface.commands()
    for command, flags in released["commands"].items():
        for flag, old in flags.items():
            new = now[command][flag]
            # A flag that took one of a few formats may take any installed, and is then text.
            takes_any = (flag, new["type"]) == ("--format", "str")
            assert takes_any or set(old["choices"]) <= set(new["choices"]), (command, flag)
            assert new["required"] <= old["required"], (command, flag)
            # A flag that took a number may take a range too, and is then text.
            takes_range = (flag, new["type"]) == ("--pigs", "str")
            assert new["type"] == old["type"] or takes_any or takes_range, flag
            for key in "default", "many":
                assert new[key] == old[key], (command, flag)
        added = now[command].keys() - flags.keys()
        assert not [flag for flag in added if now[command][flag]["required"]], command


@pytest.fixture(scope="module")
def todays_routes():
    return routes()


def test_every_route_takes_what_it_took_and_gives_what_it_gave(released, todays_routes):
    old = released.get("routes", {})  # the first release had no workbench
    assert old.keys() <= todays_routes.keys()
    found = {name: list(route_breaks(route, todays_routes[name])) for name, route in old.items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("side", "key", "change", "fault"),
    [
        ("takes", ".extra", {"types": ["string"]}, None),
        ("takes", ".wish", {"enum": ["remake", "harder", "easier", "mend", "more"]}, None),
        ("takes", ".extra", {"types": ["string"], "required": True}, "is now required"),
        ("takes", ".seed", None, "is no longer taken"),
        ("takes", ".seed", {"maximum": 9}, "takes less"),
        ("takes", ".seed", {"default": 1}, "has another default"),
        ("takes", ".wish", {"enum": ["remake"]}, "takes less"),
        ("gives", ".made", None, "is no longer given"),
        ("gives", ".done", {"types": ["integer", "null"]}, "is of another type"),
    ],
)
def test_each_kind_of_break_in_a_route_is_seen(todays_routes, side, key, change, fault):
    new = copy.deepcopy(old := todays_routes["POST /api/levels/{level}/remake"])
    key = {"takes": "application/json", "gives": "202 application/json"}[side] + key
    former = new[side].pop(key, {})
    if change:
        new[side][key] = former | change
    assert list(route_breaks(old, new)) == ([f"{key} {fault}"] if fault else [])
