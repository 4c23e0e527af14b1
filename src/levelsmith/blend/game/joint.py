"""The game of a whole blended level: one player with the moves of all its games."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from levelsmith.blend.game.level import ENDS, Legend
from levelsmith.blend.game.rules import has_agent
from levelsmith.core.base.errors import InputError
from levelsmith.tiles.game.description import Affordance, Description, Entry, Role
from levelsmith.tiles.game.level import Roles
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players.controller import longest_jump
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import rules_of

JUMPING = "jumping"
LADDERS = "ladders"
PLATFORMS = "platforms"
TILE_MECHANICS = {LADDERS: Role.LADDER, PLATFORMS: Role.PLATFORM}


@dataclass(frozen=True)
class JointGame(Legend):
    """A legend whose last two classes are a start and a goal, for a level `through` these games."""

    through: tuple[str, ...] = ()

    @classmethod
    def of(cls, legend: Legend, names: object) -> Self:
        """Return the joint game through the named games of a legend.

        Raises an `InputError` if those games cannot share a player.
        """
        if not isinstance(names, Sequence) or isinstance(names, str):
            raise InputError("`through` should be a list of games")
        through = tuple(list(legend.games)[legend.number_of(str(name))] for name in names)
        if len(set(through)) < 2:
            raise InputError(
                f"a level passes through two games or more, of {', '.join(legend.games)}"
            )
        for name in through:
            game = legend.games[name]
            if not has_agent(game):
                has_function = game.movement is not None
                cause = (
                    "is played by your own function" if has_function else "has no movement rules"
                )
                raise InputError(f"{name} {cause}, so it cannot share a player; blend its segments")
        above = [name for name in through if legend.games[name].view == "above"]
        side = [name for name in through if name not in above]
        if above and side:
            raise InputError(
                f"{above[0]} is seen from above and {side[0]} from the side, so they cannot "
                "share a player; `blend generate` can still mix their segments"
            )
        return cls(legend.games, through)

    @property
    def stored(self) -> dict[str, Any]:
        stored: dict[str, Any] = super().stored | {"through": list(self.through)}
        stored["symbols"] |= dict(zip(self.symbols[-2:], (end.name for end in ENDS), strict=True))
        return stored

    @cached_property
    def classes(self) -> list[tuple[str, str]]:
        return [*Legend(self.games).classes, ("", "@"), ("", "!")]

    @cached_property
    def entries(self) -> list[Entry]:
        pairs = zip(Legend(self.games).entries, self.classes, strict=False)
        entries = [self._joint_entry(entry, game) if game else entry for entry, (game, _) in pairs]
        return [*entries, *ENDS]

    def _joint_entry(self, entry: Entry, game: str) -> Entry:
        """Return an entry as the joint game has it: gold is only a pickup, and guards walk."""
        role = entry.role & ~(Role.SPAWN | Role.GOAL)
        if entry.role & Role.GOAL:
            role |= Role.REWARD
        is_guard = role & Role.ENEMY and not role & Role.SOLID
        if is_guard and rules_of(self.games[game]).tours_goals:
            role |= Role.WALKER
        affordances: list[Affordance] = [
            affordance
            for affordance in entry.affordances
            if affordance != "solid" or role & Role.SOLID
        ]
        roles = tuple(str(flag.name).lower() for flag in role)
        return entry.model_copy(
            update={
                "name": f"{game} {entry.name}",
                "roles": roles,
                "affordances": tuple(affordances),
            }
        )

    @cached_property
    def description(self) -> Description:
        """The description by which the tile games' simulator plays this game."""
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
        """The movement rules of each game that the level passes through."""
        movements = {name: self.games[name].movement for name in self.through}
        return {name: movement for name, movement in movements.items() if movement}

    @cached_property
    def _movement(self) -> Movement:
        """The joint player's moves, with the highest and the longest of the games' jumps.

        The platformer's player also climbs.
        """
        jumpers = [
            movement
            for name, movement in self._movements.items()
            if rules_of(self.games[name]).jumps
        ]
        if not jumpers:
            return Movement(kind=self._movements[self.through[0]].kind)
        height, length = np.max([longest_jump(movement) for movement in jumpers], axis=0).tolist()
        best = max(jumpers, key=longest_jump)
        engine = best.engine if longest_jump(best) == (height, length) else None
        return Movement(
            kind="platformer",
            engine=engine and engine.model_copy(update={"open_sky": False}),
            jump_height=None if engine else min(16, height),
            jump_length=None if engine else min(24, max(1, length)),
            body=min(movement.body for movement in jumpers),
            air_jumps=max(movement.air_jumps for movement in jumpers),
            wall_jumps=any(movement.wall_jumps for movement in jumpers),
            enemies=best.enemies,
        )

    @cached_property
    def mechanics(self) -> dict[str, str]:
        """Each game's own mechanic, by the game's name.

        Of several games that jump, the one with fewest extras brings jumping. The others bring
        their ladders or platforms, if they have any.
        """
        mechanics = {}
        extras = {}  # the tile mechanics of each game that jumps
        for name in self._movements:
            game = self.games[name]
            judge = rules_of(game)
            if judge.tours_goals:
                mechanics[name] = LADDERS
            elif judge.jumps:
                extras[name] = [
                    word for word, role in TILE_MECHANICS.items() if game.has_role(role)
                ]
        for rank, name in enumerate(sorted(extras, key=lambda name: len(extras[name]))):
            mechanics[name] = extras[name][0] if rank > 0 and extras[name] else JUMPING
        return {name: mechanics[name] for name in self._movements if name in mechanics}

    def course(self, roles: Roles, without: str | None = None) -> Course:
        """Return a course for the simulator, whose player may be `without` one of `mechanics`."""
        movement = self._movement
        if without == JUMPING:
            flat = {"engine": None, "jump_height": 0, "jump_length": 1, "air_jumps": 0}
            movement = movement.model_copy(update=flat | {"wall_jumps": False})
        elif without:
            roles = roles & ~int(TILE_MECHANICS[without])
        has_ends = (roles & Role.SPAWN).any() and (roles & Role.GOAL).any()
        legend = self.description.legend if has_ends else {}
        return Course(np.ascontiguousarray(roles), Description(legend=legend, movement=movement))
