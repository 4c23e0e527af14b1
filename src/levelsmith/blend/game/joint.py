"""The game of a whole blended level: one player with the moves of all its games."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.core.base.errors import InputError
from levelsmith.tiles.game.description import Affordance, Description, Entry, Role
from levelsmith.tiles.game.level import Roles
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.controller import longest_jump
from levelsmith.tiles.game.players.course import Course

JUMPING, LADDERS, PLATFORMS = "jumping", "ladders", "platforms"
TILE_MECHANICS = {LADDERS: Role.LADDER, PLATFORMS: Role.PLATFORM}
_ENDS = (
    Entry(name="start", affordances=("passable",), roles=("spawn",)),
    Entry(name="goal", affordances=("passable",), roles=("goal",)),
)


@dataclass(frozen=True)
class JointGame(Legend):
    """A legend whose last two classes are a start and a goal, for a level `through` these games."""

    through: tuple[str, ...] = ()

    @classmethod
    def of(cls, legend: Legend, names: object) -> Self:
        """Raises an `InputError` if those games cannot share a player."""
        if not isinstance(names, Sequence) or isinstance(names, str):
            raise InputError("`through` should be a list of games")
        through = tuple(list(legend.games)[legend.number_of(str(name))] for name in names)
        if len(set(through)) < 2:
            raise InputError(
                f"a level passes through two games or more, of {', '.join(legend.games)}"
            )
        kinds = {name: (own := legend.games[name].movement) and own.kind for name in through}
        for name, kind in kinds.items():
            if kind in (None, "function"):
                cause = "is played by your own function" if kind else "has no movement rules"
                raise InputError(f"{name} {cause}, so it cannot share a player; blend its segments")
        above = [name for name, kind in kinds.items() if kind == "dungeon"]
        if above and (side := [name for name in kinds if name not in above]):
            raise InputError(
                f"{above[0]} is seen from above and {side[0]} from the side, so they cannot "
                "share a player; `blend generate` can still mix their segments"
            )
        return cls(legend.games, through)

    @property
    def stored(self) -> dict[str, Any]:
        stored: dict[str, Any] = super().stored | {"through": list(self.through)}
        stored["symbols"] |= dict(zip(self.symbols[-2:], (one.name for one in _ENDS), strict=True))
        return stored

    @cached_property
    def classes(self) -> list[tuple[str, str]]:
        return [*Legend(self.games).classes, ("", "@"), ("", "!")]

    @cached_property
    def entries(self) -> list[Entry]:
        own = zip(Legend(self.games).entries, self.classes, strict=False)
        return [*(self._joined(entry, game) if game else entry for entry, (game, _) in own), *_ENDS]

    def _joined(self, entry: Entry, game: str) -> Entry:
        """Gold is only a pickup now, and guards walk."""
        role, movement = entry.role & ~(Role.SPAWN | Role.GOAL), self.games[game].movement
        role |= Role.REWARD if entry.role & Role.GOAL else Role(0)
        if movement and movement.kind == "ladders" and role & Role.ENEMY and not role & Role.SOLID:
            role |= Role.WALKER
        told: list[Affordance] = [
            one for one in entry.affordances if one != "solid" or role & Role.SOLID
        ]
        roles = tuple(str(one.name).lower() for one in role)
        return entry.model_copy(
            update={"name": f"{game} {entry.name}", "roles": roles, "affordances": tuple(told)}
        )

    @cached_property
    def description(self) -> Description:
        """With which the tile games' simulator plays it."""
        owners = ("", *self.through)
        legend = {
            symbol: entry
            for symbol, entry, (game, _) in zip(
                self.symbols, self.entries, self.classes, strict=True
            )
            if game in owners
        }
        return Description(legend=legend, movement=self._movement)

    @cached_property
    def _movements(self) -> dict[str, Movement]:
        return {name: own for name in self.through if (own := self.games[name].movement)}

    @cached_property
    def _movement(self) -> Movement:
        """The highest and the longest of the jumps. The platformer's player also climbs."""
        jumpers = [one for one in self._movements.values() if one.kind == "platformer"]
        if not jumpers:
            return Movement(kind=self._movements[self.through[0]].kind)
        height, length = np.max([longest_jump(one) for one in jumpers], axis=0).tolist()
        best = max(jumpers, key=longest_jump)
        engine = best.engine if longest_jump(best) == (height, length) else None
        return Movement(
            kind="platformer",
            engine=engine and engine.model_copy(update={"open_sky": False}),
            jump_height=None if engine else min(16, height),
            jump_length=None if engine else min(24, max(1, length)),
            body=min(one.body for one in jumpers),
            air_jumps=max(one.air_jumps for one in jumpers),
            wall_jumps=any(one.wall_jumps for one in jumpers),
            enemies=best.enemies,
        )

    @cached_property
    def mechanics(self) -> dict[str, str]:
        """Each game's own. Of several that jump, all but one bring their ladders or platforms."""
        found = {name: LADDERS for name, one in self._movements.items() if one.kind == "ladders"}
        extras = {
            name: [word for word, role in TILE_MECHANICS.items() if self.games[name].has_role(role)]
            for name, one in self._movements.items()
            if one.kind == "platformer"
        }
        for at, name in enumerate(sorted(extras, key=lambda name: len(extras[name]))):
            found[name] = next(iter(extras[name] if at else ()), JUMPING)
        return {name: found[name] for name in self._movements if name in found}

    def course(self, roles: Roles, without: str | None = None) -> Course:
        """For the simulator, which may be denied one of the `mechanics`."""
        movement = self._movement
        if without == JUMPING:
            flat = {"engine": None, "jump_height": 0, "jump_length": 1, "air_jumps": 0}
            movement = movement.model_copy(update=flat | {"wall_jumps": False})
        elif without:
            roles = roles & ~int(TILE_MECHANICS[without])
        ends = (
            self.description.legend
            if (roles & Role.SPAWN).any() and (roles & Role.GOAL).any()
            else {}
        )
        return Course(np.ascontiguousarray(roles), Description(legend=ends, movement=movement))
