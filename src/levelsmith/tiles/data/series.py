"""The kinds of object that a designer numbers in the order of play, as checkpoints are."""

import re
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from levelsmith.maps.map import Cell
from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask, mask_of
from levelsmith.tiles.game.players.key_search import FAR, distances_to

_NUMBERED = re.compile(r"\D+(\d+)")
_MAY_HAVE_AN_ORDER = Role.NEEDED | Role.GOAL | Role.KEY | Role.SWITCH
_FEWEST_MEMBERS = 3  # in a level
_MOST_OF_CHANCE = 0.75  # of the mean walk between any two, that lies between two in a row


class Member(NamedTuple):
    """One object of a series, with the walk to it from the one before, or from the start."""

    thing: Placement
    steps: int


def steps_from(cell: Cell, walls: Mask) -> Numbers:
    """Return the steps to each cell through open ones, or else twice those through anything."""
    here = mask_of(cell, walls.shape)
    steps = distances_to(here, ~walls, False)
    through_walls = distances_to(here, np.ones_like(walls), False)
    return np.asarray(np.where(steps < FAR, steps, 2 * through_walls))


def _number_of(thing: Placement) -> int | None:
    names = (*thing.model.labels, thing.model.identity) if thing.model else ()
    return next((int(match[1]) for match in map(_NUMBERED.fullmatch, names) if match), None)


class Series:
    """The numbered objects of each exemplar, for the kinds whose numbers follow the way."""

    def __init__(self, catalogue: ObjectCatalogue) -> None:
        self._catalogue = catalogue

    def members_of(self, kind: str, exemplar: int) -> list[Member]:
        """Return an exemplar's objects of a kind in their order, or none if they have no order."""
        if kind not in self._kinds:
            return []
        catalogue = self._catalogue
        things = self._numbered(kind, exemplar)
        starts = catalogue.having(catalogue.by_exemplar[exemplar], Role.SPAWN)
        walls = self._walls_of(exemplar)
        return [
            Member(thing, int(steps_from(before.foot, walls)[thing.foot]))
            for before, thing in pairwise([*(starts or things)[:1], *things])
        ]

    def _walls_of(self, exemplar: int) -> Mask:
        terrain = self._catalogue.terrain
        return np.asarray(terrain.is_wall[terrain.exemplars[exemplar].kinds])

    def _numbered(self, kind: str, exemplar: int) -> list[Placement]:
        things = [thing for thing in self._catalogue.by_exemplar[exemplar] if thing.kind == kind]
        by_number = {number: one for one in things if (number := _number_of(one)) is not None}
        is_a_series = len(by_number) == len(things) >= _FEWEST_MEMBERS
        return [by_number[number] for number in sorted(by_number)] if is_a_series else []

    @cached_property
    def _kinds(self) -> set[str]:
        catalogue = self._catalogue
        kinds = [kind for kind in catalogue.counts if catalogue.role_of(kind) & _MAY_HAVE_AN_ORDER]
        return set(filter(self._follows_the_way, kinds))

    def _follows_the_way(self, kind: str) -> bool:
        """Tell whether objects with neighbouring numbers lie nearer than any two do."""
        ratios = []
        for exemplar in range(len(self._catalogue.by_exemplar)):
            if feet := [thing.foot for thing in self._numbered(kind, exemplar)]:
                walls = self._walls_of(exemplar)
                walks = np.array(
                    [steps_from(foot, walls)[tuple(np.transpose(feet))] for foot in feet]
                )
                any_two = walks[np.triu_indices(len(feet), 1)].mean()
                ratios.append(np.diagonal(walks, 1).mean() / max(1, any_two))
        return bool(ratios and np.median(ratios) <= _MOST_OF_CHANCE)
