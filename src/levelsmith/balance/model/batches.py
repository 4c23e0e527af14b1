"""Episodes stepped many at a time, and their faces for Gymnasium and Stable-Baselines3."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.paths import Flags, Numbers
from levelsmith.balance.game.swaps import MAX_SWAPS
from levelsmith.balance.game.tallies import Rates

Observations = NDArray[np.float32]
Starts = Callable[[int, np.random.Generator], Grids]  # that many maps to begin on
Actor = Callable[[Observations], Numbers]  # (episodes, parts of an action)

MAX_STEPS = 100
_TRIES_TO_START = 20


class Batch(ABC):
    """Each method works on the episodes whose places are in `which`."""

    observation_space: gymnasium.spaces.Box[Any]
    choices: tuple[int, ...]  # for each part of an action

    def __init__(self, count: int, shape: Shape, seed: int) -> None:
        self.count, self.shape = count, shape
        self.rng = np.random.default_rng(seed)
        self.grids = np.zeros((count, *shape), np.uint8)
        self.changes, self.steps = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.solved = np.zeros(count, bool)

    @property
    def action_space(self) -> gymnasium.Space[Any]:
        if len(self.choices) == 1:
            return gymnasium.spaces.Discrete(self.choices[0])
        return gymnasium.spaces.MultiDiscrete(list(self.choices))

    def begin(self, which: Numbers, grids: Grids) -> None:
        self.grids[which] = grids
        self.changes[which] = self.steps[which] = 0
        self._begin(which)

    def restart(self, which: Numbers, starts: Starts) -> None:
        """Begin on new maps. One that is solved already teaches nothing, so it is drawn again."""
        for _ in range(_TRIES_TO_START):
            if len(which):
                self.begin(which, starts(len(which), self.rng))
                which = which[self.solved[which]]

    def step(self, which: Numbers, actions: Numbers) -> tuple[Rates, Flags]:
        """The rewards, and which episodes have ended."""
        grids = self._act(which, actions.reshape(len(which), -1))
        changed = (grids != self.grids[which]).any(axis=(1, 2))
        rewards = np.zeros(len(which))
        if changed.any():
            rewards[changed] = self._change(which[changed], grids[changed])
        self.changes[which] += changed
        self.steps[which] += 1
        spent = (self.changes[which] >= MAX_SWAPS) | (self.steps[which] >= MAX_STEPS)
        return rewards, self.solved[which] | spent

    def finish(self, actor: Actor) -> None:
        """Play every episode that has begun unsolved to its end."""
        which = np.flatnonzero(~self.solved)
        while len(which):
            which = which[~self.step(which, actor(self.observe(which)))[1]]

    @abstractmethod
    def observe(self, which: Numbers) -> Observations: ...

    @abstractmethod
    def _begin(self, which: Numbers) -> None: ...

    @abstractmethod
    def _act(self, which: Numbers, actions: Numbers) -> Grids:
        """The maps as the actions would leave them."""

    @abstractmethod
    def _change(self, which: Numbers, grids: Grids) -> Rates:
        """Take on these maps, update `solved`, and return the rewards."""


def one_hot(grids: Grids, tiles: int) -> Observations:
    """With the tiles as the last axis."""
    return np.eye(tiles, dtype=np.float32)[grids]


def unit_box(*shape: int) -> gymnasium.spaces.Box[Any]:
    return gymnasium.spaces.Box(0, 1, shape, np.float32)


class Environment(gymnasium.Env[Observations, Any]):
    """A batch of one."""

    def __init__(self, batch: Batch, starts: Starts) -> None:
        self._batch, self._starts, self._only = batch, starts, np.arange(1)
        self.observation_space, self.action_space = batch.observation_space, batch.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        self._batch.rng = self.np_random
        self._batch.restart(self._only, self._starts)
        return self._batch.observe(self._only)[0], self._info()

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        rewards, ended = self._batch.step(self._only, np.asarray(action))
        solved, view = bool(self._batch.solved[0]), self._batch.observe(self._only)[0]
        return view, float(rewards[0]), solved, bool(ended[0]) and not solved, self._info()

    def _info(self) -> dict[str, Any]:
        return {"grid": self._batch.grids[0].copy(), "changes": int(self._batch.changes[0])}
