"""Episodes that are stepped many at a time, and a Gymnasium environment around one of them."""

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
Starts = Callable[[int, np.random.Generator], Grids]  # returns that many maps to begin on
Actor = Callable[[Observations], Numbers]  # returns (episodes, parts of an action)

MAX_STEPS = 100
_TRIES_TO_START = 20


class Batch(ABC):
    """Many episodes of changes to a map. Methods take the indices of the `episodes` to work on."""

    observation_space: gymnasium.spaces.Box[Any]
    choices: tuple[int, ...]  # for each part of an action

    def __init__(self, count: int, shape: Shape, seed: int) -> None:
        self.count = count
        self.shape = shape
        self.rng = np.random.default_rng(seed)
        self.grids = np.zeros((count, *shape), np.uint8)
        self.changes = np.zeros(count, np.int64)
        self.steps = np.zeros(count, np.int64)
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
        """Begin on new maps. A map that is solved already teaches nothing, so it is redrawn."""
        for _ in range(_TRIES_TO_START):
            if len(which):
                self.begin(which, starts(len(which), self.rng))
                which = which[self.solved[which]]

    def step(self, which: Numbers, actions: Numbers) -> tuple[Rates, Flags]:
        """Take one action in each episode, and return the rewards and which episodes ended."""
        grids = self._act(which, actions.reshape(len(which), -1))
        changed = (grids != self.grids[which]).any(axis=(1, 2))
        rewards = np.zeros(len(which))
        if changed.any():
            rewards[changed] = self._change(which[changed], grids[changed])
        self.changes[which] += changed
        self.steps[which] += 1
        is_out_of_moves = (self.changes[which] >= MAX_SWAPS) | (self.steps[which] >= MAX_STEPS)
        return rewards, self.solved[which] | is_out_of_moves

    def finish(self, actor: Actor) -> None:
        """Play every episode that has begun unsolved to its end."""
        episodes = np.flatnonzero(~self.solved)
        while len(episodes):
            _, ended = self.step(episodes, actor(self.observe(episodes)))
            episodes = episodes[~ended]

    @abstractmethod
    def observe(self, which: Numbers) -> Observations: ...

    @abstractmethod
    def _begin(self, episodes: Numbers) -> None: ...

    @abstractmethod
    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        """Return the maps as the actions would leave them."""

    @abstractmethod
    def _change(self, episodes: Numbers, grids: Grids) -> Rates:
        """Take on these maps, update `solved`, and return the rewards."""


def one_hot(grids: Grids, tiles: int) -> Observations:
    """Return the maps one-hot encoded, with the tiles as the last axis."""
    return np.eye(tiles, dtype=np.float32)[grids]


def unit_box(*shape: int) -> gymnasium.spaces.Box[Any]:
    return gymnasium.spaces.Box(0, 1, shape, np.float32)


class Environment(gymnasium.Env[Observations, Any]):
    """A Gymnasium environment around a batch of one episode."""

    def __init__(self, batch: Batch, starts: Starts) -> None:
        self._batch = batch
        self._starts = starts
        self._episodes = np.arange(1)
        self.observation_space = batch.observation_space
        self.action_space = batch.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        self._batch.rng = self.np_random
        self._batch.restart(self._episodes, self._starts)
        return self._batch.observe(self._episodes)[0], self._info()

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        rewards, ended = self._batch.step(self._episodes, np.asarray(action))
        solved = bool(self._batch.solved[0])
        observation = self._batch.observe(self._episodes)[0]
        truncated = bool(ended[0]) and not solved
        return observation, float(rewards[0]), solved, truncated, self._info()

    def _info(self) -> dict[str, Any]:
        return {"grid": self._batch.grids[0].copy(), "changes": int(self._batch.changes[0])}
