"""Three designs of a PPO agent for maps of any size, and the games that each needs for a fix.

python -m benchmarks.balance_agents SIDE MODEL

At each step an agent is offered some swaps, and picks one by its features, so that it knows no
size. It learns first from games that the surrogate of MODEL makes up, and then from real ones.
"""

import sys
from typing import NamedTuple

import gymnasium
import numpy as np
import torch
from torch import nn

from benchmarks.contests import GAME, lopsided_maps
from levelsmith import balance
from levelsmith.balance.data.keeping import keeping_of
from levelsmith.balance.game import shares, tallies
from levelsmith.balance.game.rules import play_grids, truly_balanced
from levelsmith.balance.game.swaps import MAX_SWAPS
from levelsmith.balance.generation.moves import Mover
from levelsmith.balance.generation.settings import GUIDED
from levelsmith.balance.model.batches import Batch
from levelsmith.balance.model.policy import actor_of, tanh_layers
from levelsmith.balance.model.reinforcement import reinforce
from levelsmith.balance.model.surrogate import DRAW_RATES, LOG_OUTCOMES, WIN_RATES, chances
from levelsmith.balance.settings import Reinforcement
from levelsmith.core.learning.training import repeatable

_OFFERS = 16
_RANKED = 120  # swaps, of which the surrogate offers the best
_GAMES_A_STEP = 48  # in training
_BONUS = 3
_MOST_GAMES = 60_000  # for one fix
_EVEN = 0.5, 0.5


class Design(NamedTuple):
    sees_places: bool  # what is swapped, and how far each cell is from each player
    sees_forecasts: bool  # of the surrogate, which then also chooses the offers
    steps: int  # of each of the two phases


DESIGNS = {
    "places": Design(True, False, 24_576),
    "forecasts": Design(False, True, 4096),
    "both": Design(True, True, 4096),
}


class Offers(Batch):
    """Episodes of swaps towards an even win rate."""

    def __init__(self, count: int, side: int, design: Design, model: balance.Model) -> None:
        super().__init__(count, (side, side), 0)
        self.is_real = False
        self.tallies = np.zeros((count, 3), np.int64)
        self._design, self._surrogate = design, model.network.surrogate
        self._offers = np.zeros((count, _OFFERS, side, side), np.uint8)
        self.features = 4 + 4 * design.sees_forecasts + 20 * design.sees_places
        self.observation_space = gymnasium.spaces.Box(-9, 9, (_OFFERS * self.features,), np.float32)
        self.choices = (_OFFERS,)

    def observe(self, which: np.ndarray) -> np.ndarray:
        return np.array([self._offer(one) for one in which], np.float32).reshape(len(which), -1)

    def _offer(self, episode: int) -> np.ndarray:
        grid, played, design = self.grids[episode], self.tallies[episode], self._design
        mover = Mover(keeping_of(grid, GAME, free=["all"]))
        grids = mover.moves(grid, _RANKED if design.sees_forecasts else 2 * _OFFERS, self.rng)
        lead = 2 * tallies.win_rates(played) - 1
        columns = [np.zeros(_OFFERS), lead, tallies.draw_rates(played), self.changes[episode] / 8]
        best = np.arange(len(grids))
        if design.sees_forecasts:
            best, forecasts = self._surrogate.shortlist(grids, 0.5, _OFFERS)
            forecasts = np.resize(forecasts, (_OFFERS, forecasts.shape[1]))
            rates = 2 * forecasts @ WIN_RATES - 1
            columns[0] = np.log(chances(forecasts, 0.5) + 1e-3)
            misses = forecasts @ tallies.miss_of(WIN_RATES, DRAW_RATES, 0.5)
            columns += [rates, rates * lead, forecasts @ DRAW_RATES, 4 * misses]
        self._offers[episode] = grids[np.resize(best, _OFFERS)]
        if design.sees_places:
            columns += list(
                np.transpose([_places(grid, one, lead) for one in self._offers[episode]])
            )
        return np.stack(np.broadcast_arrays(*columns), axis=1)

    def _act(self, episodes: np.ndarray, actions: np.ndarray) -> np.ndarray:
        return self._offers[episodes, actions[:, 0]]

    def _begin(self, episodes: np.ndarray) -> None:
        grids, seed = self.grids[episodes], int(self.rng.integers(2**62))
        if self.is_real:
            self.tallies[episodes] = play_grids(grids, GAME, _GAMES_A_STEP, seed)
        else:
            forecasts = self._surrogate.predict(self._surrogate.describe(grids))
            cases = (np.log(forecasts + 1e-12) + self.rng.gumbel(size=forecasts.shape)).argmax(1)
            odds = np.exp(LOG_OUTCOMES.T[cases])
            self.tallies[episodes] = self.rng.multinomial(
                _GAMES_A_STEP, odds / odds.sum(1)[:, None]
            )
        self.solved[episodes] = tallies.misses(self.tallies[episodes], 0.5) <= 0.08

    def _change(self, episodes: np.ndarray, grids: np.ndarray) -> np.ndarray:
        before = tallies.misses(self.tallies[episodes], 0.5)
        self.grids[episodes] = grids
        self._begin(episodes)
        gains = before - tallies.misses(self.tallies[episodes], 0.5)
        return 4 * gains + _BONUS * self.solved[episodes]


def _places(before: np.ndarray, after: np.ndarray, lead: float) -> list[float]:
    """Describe a swap's two cells by their tiles, and by their nearness to leader and laggard."""
    spawns = [np.argwhere(before == tile)[0] for tile in ((4, 5) if lead >= 0 else (5, 4))]
    described = []
    for cell in sorted(np.argwhere(before != after).tolist(), key=lambda own: before[tuple(own)]):
        tile = int(before[tuple(cell)])
        seat = tile - 4 if lead >= 0 else 5 - tile
        distances = np.array([abs(spawn - cell).sum() for spawn in spawns])
        described += [*np.eye(6)[tile if tile < 4 else 4 + seat], *np.exp(-distances / 2)]
        described += [*np.exp(-distances / 6)]
    return described


class Pointer(nn.Module):
    """A policy that scores each offer. Untrained, it follows the surrogate, or picks at random."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.trust = nn.Parameter(torch.tensor(2.0))
        self.actor = tanh_layers(features, 48, 48, 1, gain=0)
        self.critic = tanh_layers(features, 48, 48, 1, gain=1)

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        offers = observations.unflatten(1, (_OFFERS, -1))
        logits = self.trust * offers[..., 0] + self.actor(offers)[..., 0]
        return logits, self.critic(offers.mean(dim=1))


def train(policy: Pointer, batch: Offers, model: balance.Model, steps: int) -> None:
    settings = Reinforcement(
        steps=steps, environments=32, rollout=16, batch_size=128, epochs=6, learning_rate=0.002,
        discount=0.8, checkpoints=1, threads=1,
    )  # fmt: skip

    def starts(count: int, rng: np.random.Generator) -> np.ndarray:
        return model.corpus.random_maps(count, batch.shape, rng)

    for batch.is_real in False, True:
        reinforce(policy, batch, starts, settings, lambda: {"score": 0}, None, "policy")


def fix(policy: Pointer, batch: Offers, start: np.ndarray) -> tuple[bool, int, int]:
    """Return whether a map was balanced, with the games before its proof, and the swaps.

    After each swap the map plays the heats of the guided search, for as long as it has hope.
    """
    only, act = np.arange(1), actor_of(policy, batch.choices, batch.rng)
    first = play_grids(start[None], GAME, GUIDED.first_look, 0)
    games = GUIDED.first_look
    while games < _MOST_GAMES:
        batch.grids[0], batch.tallies[:] = start, first
        for batch.changes[0] in range(MAX_SWAPS):
            batch.grids[:] = batch._act(only, act(batch.observe(only)))
            batch.tallies[:] = 0
            for more in *(heat.games for heat in GUIDED.heats), 1000, tallies.PROVING_GAMES - 1000:
                batch.tallies += play_grids(batch.grids, GAME, more, int(batch.rng.integers(2**62)))
                games += more
                wins, others, draws = batch.tallies[0]
                record = np.array([[[wins + draws / 2, others + draws / 2, draws]]])
                chance, played = shares.assurance(record, _EVEN)[0], batch.tallies.sum()
                if chance < min(GUIDED.fairly_sure, GUIDED.hopeless * np.sqrt(played / 6)):
                    break
            if played > tallies.PROVING_GAMES and chance >= GUIDED.sure:
                holds = truly_balanced(batch.grids, GAME, 0.5, 987)[0]
                return holds, games - tallies.PROVING_GAMES, batch.changes[0] + 1
    return False, games, 0


def main(side: str, folder: str) -> None:
    model = balance.load_model(folder)
    grids = [level.grid(GAME) for level in lopsided_maps(int(side), 60, seed=3)]
    for name, design in DESIGNS.items():
        with repeatable(0, 1):
            single = Offers(1, int(side), design, model)
            policy = Pointer(single.features)
            for phase in "untrained", "trained":
                if phase == "trained":
                    train(policy, Offers(32, int(side), design, model), model, design.steps)
                holds, games, swaps = np.transpose([fix(policy, single, grid) for grid in grids])
                print(
                    f"{name}, {phase}: {holds.sum()} of {len(grids)}, by "
                    f"{swaps[holds > 0].mean():.1f} swaps; "
                    f"{games.mean():,.0f} games before the proof",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
