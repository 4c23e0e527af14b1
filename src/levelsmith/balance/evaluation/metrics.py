"""The paper's measures of a balancer, and ours. Shares run from 0 to 1."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from levelsmith.balance.evaluation import metrics
from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.rules import joined, play_grids, truly_balanced
from levelsmith.balance.game.tallies import Tallies
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.paper.climbing import CLIMBERS, always_change
from levelsmith.balance.settings import Game
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.levels.results import Figures, share

_BAND = 0.8  # the four-fifths rule of disparate impact
_DRAW_GAMES = 200
_STEADY = 0.05
_MOST_GAMES = 30


def group(kind: str, target: float) -> str:
    """The name of a group of figures, which is the same for every variant."""
    return f"{kind}_{round(100 * target)}"


def episode_figures(
    batch: Balancing, grids: Grids, finish: Callable[[Balancing], None], seed: int
) -> dict[str, Figures]:
    """One episode on each map. As in the paper, maps that start balanced are left out."""
    game, target = batch.task.game, batch.task.targets[0]
    batch.begin(np.arange(len(grids)), grids)
    counted, before, first_misses = ~batch.solved, batch.tallies.copy(), batch.misses.copy()
    finish(batch)
    ends, solved = batch.grids[counted], batch.solved[counted]
    playable = joined(ends, game)
    passed = play_grids(ends[solved], game, _DRAW_GAMES, derive_seed(seed, "draws"))
    figures = {
        "initially_balanced": share(~counted),
        "balanced": share(solved),
        "improved": share(batch.misses[counted] <= first_misses[counted]),
        "truly_balanced": share(truly_balanced(ends, game, target, derive_seed(seed, "proof"))),
        "passes_mostly_draws": share(tallies.draw_rates(passed) > 0.5),
        "unplayable": share(~playable),
        "changes": _mean(batch.changes[counted]),
        "steps": _mean(batch.steps[counted]),
        "games": _mean(batch.games[counted]),
        "distinct": distinct(ends[solved]),
    }
    groups = {group("target", target): figures | asymmetry(ends[solved])}
    if target == 0.5:
        groups["band"] = {"before": in_band(before), "after": in_band(batch.tallies)}
        groups |= {"before": histogram(before), "after": histogram(batch.tallies)}
        groups["swap_impact"] = swap_impact(batch.replaced, grids, game)
    return groups


def distinct(grids: Grids) -> float:
    return len({grid.tobytes() for grid in grids}) / max(1, len(grids))


def tile_counts(grids: Grids, game: Game) -> Figures:
    """A map's mean number of each terrain tile."""
    return {
        tile.name: _mean((grids == index).sum(axis=(1, 2)))
        for index, tile in enumerate(game.terrain)
    }


def histogram(played: Tallies) -> Figures:
    """The share of maps in each of the paper's balance states, by tenths."""
    states = tallies.paper_tenths(played[played.any(axis=1)])
    return {str(state): float((states == state).sum() / len(played)) for state in range(11)}


def in_band(played: Tallies) -> float:
    """The share of maps whose players' shares of the wins differ by a fifth or less."""
    parity = 1 - np.abs(2 * tallies.paper_rates(played) - 1)
    return share((parity >= _BAND - 1e-9) & played.any(axis=1))


def asymmetry(grids: Grids) -> Figures:
    """The paper's equation 5: the root of the number of cells that a reflection changes."""
    if not len(grids):
        return {}
    mirrors = {"vertical": grids[:, :, ::-1], "horizontal": grids[:, ::-1]}
    if grids.shape[1] == grids.shape[2]:
        turned = grids.transpose(0, 2, 1)
        mirrors |= {"diagonal": turned, "counter_diagonal": turned[:, ::-1, ::-1]}
    scores = {axis: np.sqrt((grids != one).sum(axis=(1, 2))) for axis, one in mirrors.items()}
    least = float(min(one.min() for one in scores.values()))
    return {f"asymmetry_{axis}": _mean(one) for axis, one in scores.items()} | {
        "asymmetry_least": least
    }


def swap_impact(replaced: np.ndarray, grids: Grids, game: Game) -> Figures:
    """How much more often each pair of tiles was swapped than at random; 0 is as often."""
    names = [tile.name for tile in game.terrain] + ["player"]
    kinds = np.eye(len(names))[np.minimum(np.arange(len(replaced)), len(names) - 1)]
    made = kinds.T @ (replaced + replaced.T) @ kinds
    counts = np.eye(len(replaced))[grids].sum(axis=(1, 2)) @ kinds  # (maps, kinds)
    expected = counts.T @ counts
    pairs = [pair for pair in combinations(range(len(names)), 2) if expected[pair]]
    all_made, all_expected = (sum(table[pair] for pair in pairs) for table in (made, expected))
    return {
        f"{names[a]}-{names[b]}": float(made[a, b] / all_made * all_expected / expected[a, b] - 1)
        for a, b in pairs
        if all_made
    }


def choice_of_games(grids: Grids, game: Game, seed: int) -> dict[str, Figures]:
    """The paper's figure 3: how far the win rate moves from n - 2 games to n, and the least n
    at which that mean and its deviation add up to under 0.05."""
    sizes = range(2, _MOST_GAMES + 1, 2)
    played = np.cumsum([play_grids(grids, game, 2, derive_seed(seed, n)) for n in sizes], axis=0)
    moved = dict(zip(sizes[1:], np.abs(np.diff(tallies.paper_rates(played), axis=0)), strict=True))
    steady = [n for n, moves in moved.items() if moves.mean() + moves.std() < _STEADY]
    return {
        "choice": {"n": steady[0]} if steady else {},
        "mean": {str(n): float(moves.mean()) for n, moves in moved.items()},
        "deviation": {str(n): float(moves.std()) for n, moves in moved.items()},
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else 0.0


def climb(
    name: str, grids: Grids, game: Game, target: float, seed: int, draw_proof: bool = False
) -> dict[str, Figures]:
    task = Task(game, [target], draw_proof, undo_worse=True)
    batch = CLIMBERS[name](len(grids), (grids.shape[1], grids.shape[2]), task, seed)
    return metrics.episode_figures(batch, grids, always_change, seed)
