"""The default balancing policy, which chooses among the swaps that the surrogate likes best."""

import itertools
from collections.abc import Sequence

import gymnasium
import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.rules import joined
from levelsmith.balance.game.swaps import MAX_SWAPS, neighbours
from levelsmith.balance.game.tallies import draw_rates, miss_of, misses, win_rates
from levelsmith.balance.model.batches import Actor, Observations
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.model.surrogate import (
    DRAW_RATES,
    LOG_OUTCOMES,
    WIN_RATES,
    Surrogate,
    chances,
)
from levelsmith.core.learning.device import device_of

_SHORTLIST = 12
_MOST_NEIGHBOURS = 500
_SWAP_FEATURES = 13  # numbers that describe a swap on the shortlist


class SwapShortlist(Balancing):
    """Swap-wide episodes in which the choice is among the surrogate's dozen best swaps."""

    def __init__(
        self, count: int, shape: Shape, task: Task, seed: int, surrogate: Surrogate
    ) -> None:
        super().__init__(count, shape, task, seed)
        self._surrogate = surrogate
        self._offers = np.zeros((count, _SHORTLIST, *shape), np.uint8)

    def _set_spaces(self) -> None:
        self.observation_space = gymnasium.spaces.Box(
            -10, 10, (_SHORTLIST * _SWAP_FEATURES,), np.float32
        )
        self.choices = (_SHORTLIST,)

    def observe(self, which: Numbers) -> Observations:
        """Make the offers that the next action chooses from, and return their features."""
        features = [self._offer(episode) for episode in which]
        return np.array(features, np.float32).reshape(len(which), -1)

    def _offer(self, episode: int) -> np.ndarray:
        """Store one episode's shortlist of swaps, and return it as (swaps, features)."""
        grid = self.grids[episode]
        target = self.targets[episode]
        played = self.tallies[episode]
        grids = neighbours(grid, _MOST_NEIGHBOURS, self.rng)
        playable = joined(grids, self.task.game)
        if playable.any():
            grids = grids[playable]
        best, predictions = self._surrogate.shortlist(grids, target, _SHORTLIST)
        places = np.arange(_SHORTLIST) % len(best)
        self._offers[episode] = grids[best[places]]
        predictions = predictions[places]
        prior = self._surrogate.predict(self._surrogate.describe(grid[None]))[0]
        # The latest games may show the surrogate wrong about this map, and so about those like it.
        posterior = prior * np.exp(played @ LOG_OUTCOMES) + 1e-30
        likeness = np.minimum(predictions, prior).sum(axis=1)
        surprise = (posterior / posterior.sum() - prior) @ miss_of(WIN_RATES, DRAW_RATES, target)
        rates = predictions @ WIN_RATES
        columns = [
            np.log(chances(predictions, target) + 1e-3),
            4 * predictions @ miss_of(WIN_RATES, DRAW_RATES, target),
            4 * (rates - target),
            4 * np.sqrt(np.maximum(0, predictions @ WIN_RATES**2 - rates**2)),
            4 * predictions @ DRAW_RATES,
            likeness,
            4 * likeness * surprise,
            4 * surprise,
            2 * target - 1,
            2 * (win_rates(played) - target),
            2 * draw_rates(played),
            2 * misses(played, target),
            self.changes[episode] / MAX_SWAPS,
        ]
        return np.stack(np.broadcast_arrays(*columns), axis=1)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        return np.asarray(self._offers[episodes, actions[:, 0]])


def tanh_layers(*sizes: int, gain: float) -> nn.Sequential:
    """Return tanh layers, initialised as in Stable-Baselines3. `gain` scales the last one."""
    layers: list[nn.Module] = []
    for number, shape in enumerate(itertools.pairwise(sizes), 1):
        is_last = number == len(sizes) - 1
        layer = nn.Linear(*shape)
        nn.init.orthogonal_(layer.weight, gain if is_last else 2**0.5)
        nn.init.zeros_(layer.bias)
        layers += [layer, nn.Tanh()]
    return nn.Sequential(*layers[:-1])


class ShortlistPolicy(nn.Module):
    """A policy that takes the surrogate's best swap until PPO teaches it when not to."""

    def __init__(self) -> None:
        super().__init__()
        self.trust = nn.Parameter(torch.tensor(2.0))
        self.actor = tanh_layers(_SWAP_FEATURES, 32, 32, 1, gain=0)
        self.critic = tanh_layers(2 * _SWAP_FEATURES, 64, 64, 1, gain=1)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        swaps = observations.unflatten(1, (_SHORTLIST, _SWAP_FEATURES))
        logits = self.trust * swaps[..., 0] + self.actor(swaps)[..., 0]
        return logits, self.critic(torch.cat([swaps[:, 0], swaps.mean(dim=1)], dim=1))


def actor_of(network: nn.Module, choices: Sequence[int], rng: np.random.Generator | None) -> Actor:
    """Return an actor that samples the network's actions or, with no `rng`, takes its likeliest."""

    @torch.no_grad()
    def act(observations: Observations) -> Numbers:
        inputs = torch.from_numpy(observations).to(device_of(network))
        logits = network(inputs)[0].cpu().numpy()
        if rng:
            logits = logits + rng.gumbel(size=logits.shape)
        parts = np.split(logits, np.cumsum(choices)[:-1], axis=1)
        return np.stack([part.argmax(axis=1) for part in parts], axis=1)

    return act
