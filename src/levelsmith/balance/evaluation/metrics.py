"""The paper's measures of a balancer, and ours. Shares run from 0 to 1."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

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
_STEADY_CHANGE = 0.05
_MOST_GAMES = 30


def group(kind: str, target: float) -> str:
    """Return the name of a group of figures, which is the same for every variant."""
    return f"{kind}_{round(100 * target)}"


def episode_figures(
    batch: Balancing, grids: Grids, finish: Callable[[Balancing], None], seed: int
) -> dict[str, Figures]:
    """Play one episode on each map with `finish`, and return the groups of figures.

    As in the paper, the shares of success leave out the maps that start balanced.
    """
    game = batch.task.game
    target = batch.task.targets[0]
    batch.begin(np.arange(len(grids)), grids)
    counted = ~batch.solved
    before = batch.tallies.copy()
    first_misses = batch.misses.copy()
    finish(batch)
    final_grids = batch.grids[counted]
    solved = batch.solved[counted]
    playable = joined(final_grids, game)
    solved_tallies = play_grids(final_grids[solved], game, _DRAW_GAMES, derive_seed(seed, "draws"))
    figures = {
        "initially_balanced": share(~counted),
        "balanced": share(solved),
        "improved": share(batch.misses[counted] <= first_misses[counted]),
        "truly_balanced": share(
            truly_balanced(final_grids, game, target, derive_seed(seed, "proof"))
        ),
        "passes_mostly_draws": share(tallies.draw_rates(solved_tallies) > 0.5),
        "unplayable": share(~playable),
        "changes": _mean(batch.changes[counted]),
        "steps": _mean(batch.steps[counted]),
        "games": _mean(batch.games[counted]),
        "distinct": distinct(final_grids[solved]),
    }
    groups = {group("target", target): figures | asymmetry(final_grids[solved])}
    if target == 0.5:
        groups["band"] = {"before": in_band(before), "after": in_band(batch.tallies)}
        groups |= {"before": histogram(before), "after": histogram(batch.tallies)}
        groups["swap_impact"] = swap_impact(batch.replaced, grids, game)
    return groups


def distinct(grids: Grids) -> float:
    """Return the number of different maps, as a share of all the maps."""
    return len({grid.tobytes() for grid in grids}) / max(1, len(grids))


def tile_counts(grids: Grids, game: Game) -> Figures:
    """Return the mean number of each terrain tile in a map."""
    return {
        tile.name: _mean((grids == index).sum(axis=(1, 2)))
        for index, tile in enumerate(game.terrain)
    }


def histogram(played: Tallies) -> Figures:
    """Return the share of maps in each of the paper's balance states, which go by tenths."""
    states = tallies.paper_tenths(played[played.any(axis=1)])
    return {str(state): float((states == state).sum() / len(played)) for state in range(11)}


def in_band(played: Tallies) -> float:
    """Return the share of maps whose players' shares of the wins differ by a fifth or less."""
    parity = 1 - np.abs(2 * tallies.paper_rates(played) - 1)
    return share((parity >= _BAND - 1e-9) & played.any(axis=1))


def asymmetry(grids: Grids) -> Figures:
    """Return the paper's equation 5: the root of the number of cells that a reflection changes."""
    if not len(grids):
        return {}
    mirrors = {"vertical": grids[:, :, ::-1], "horizontal": grids[:, ::-1]}
    if grids.shape[1] == grids.shape[2]:
        turned = grids.transpose(0, 2, 1)
        mirrors |= {"diagonal": turned, "counter_diagonal": turned[:, ::-1, ::-1]}
    scores = {
        axis: np.sqrt((grids != mirrored).sum(axis=(1, 2))) for axis, mirrored in mirrors.items()
    }
    least = float(min(values.min() for values in scores.values()))
    figures = {f"asymmetry_{axis}": _mean(values) for axis, values in scores.items()}
    return figures | {"asymmetry_least": least}


def swap_impact(replaced: np.ndarray, grids: Grids, game: Game) -> Figures:
    """Return how much more often each pair of tiles was swapped than at random; 0 is as often."""
    names = [tile.name for tile in game.terrain] + ["player"]
    # (tiles, kinds), in which both spawns are of the one kind "player"
    kinds = np.eye(len(names))[np.minimum(np.arange(len(replaced)), len(names) - 1)]
    observed = kinds.T @ (replaced + replaced.T) @ kinds
    counts = np.eye(len(replaced))[grids].sum(axis=(1, 2)) @ kinds  # (maps, kinds)
    expected = counts.T @ counts
    pairs = [pair for pair in combinations(range(len(names)), 2) if expected[pair]]
    all_observed, all_expected = (
        sum(table[pair] for pair in pairs) for table in (observed, expected)
    )
    if not all_observed:
        return {}
    figures = {}
    for first, second in pairs:
        ratio = observed[first, second] / all_observed * all_expected / expected[first, second]
        figures[f"{names[first]}-{names[second]}"] = float(ratio - 1)
    return figures


def choice_of_games(grids: Grids, game: Game, seed: int) -> dict[str, Figures]:
    """Return the paper's figure 3, by which it chooses the number of games to play.

    It shows how far the win rate moves from n - 2 games to n. The choice is the least n at which
    the mean and the deviation of that change add up to under 0.05.
    """
    sizes = range(2, _MOST_GAMES + 1, 2)
    played = np.cumsum([play_grids(grids, game, 2, derive_seed(seed, n)) for n in sizes], axis=0)
    rate_changes = np.abs(np.diff(tallies.paper_rates(played), axis=0))
    moved = dict(zip(sizes[1:], rate_changes, strict=True))
    steady = [n for n, moves in moved.items() if moves.mean() + moves.std() < _STEADY_CHANGE]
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
    """Return the figures of the named hill climber, over one episode on each map."""
    task = Task(game, [target], draw_proof, undo_worse=True)
    batch = CLIMBERS[name](len(grids), (grids.shape[1], grids.shape[2]), task, seed)
    return episode_figures(batch, grids, always_change, seed)
