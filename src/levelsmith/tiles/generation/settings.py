"""The thresholds of the search for a tile level."""

from dataclasses import dataclass, replace

from levelsmith.search.settings import Heat, SearchSettings
from levelsmith.tiles.data.habits import MOST_ALIKE
from levelsmith.tiles.data.rectangles import MOST_COPIED


@dataclass(frozen=True, kw_only=True)
class TileSearch(SearchSettings):
    """The thresholds for a level of the game's usual size, which `for_level` scales to others."""

    starts: int = 40
    rounds: float = float("inf")
    budget: float = 90
    patience: float = 6
    last_starts: int = 12
    repairs: int = 7
    draft_patience: float = 3

    starts_an_exemplar: int = 3  # with fewer, only the simplest exemplars would ever yield a level
    large_level: int = 1500  # cells; a round on a smaller level counts for less of the budget

    # The share of a level that one rectangle of one of the game's levels may hold.
    most_copied: float = MOST_COPIED
    most_copied_at_last: float = MOST_ALIKE
    most_copied_if_tiny: float = 0.8
    tiny_level: float = 1.5  # times smaller than the game's usual
    strict_effort: float = 0.05  # after which a level may share as much as the game's own do
    relaxing_effort: float = 0.25  # after which that limit rises further

    # The shares of the effort after which each of these limits gives way.
    in_place_effort: float = 0.5
    sprites_effort: float = 1.0  # only where the designer has drawn cells, or chosen the size
    needs_effort: float = 0.15  # for a need that was not asked for
    invariants_effort: float = 0.25  # only where the designer has drawn cells, or chosen the size

    least_scenery: float = 0.75  # of the exemplar's houses, trees and the like, that find room

    most_seams: float = 0.03  # of the changes from tile to tile, those that the game never has
    seam_doublings: int = 4  # of that limit, over the whole search

    guided_starts: int = 0  # in which a player that differs from the game may refuse drafts
    # In nats, on the choice of an exemplar: for each draft that the judge has not won, and for each
    # doubling of the usual size.
    cost_of_a_defeat: float = 0
    cost_of_size: float = 0
    least_span: float = 0.5  # of a level's side, for the route that an outside judge finds

    # These apply when a difficulty is asked for, and the last two for a need as well.
    heats: tuple[Heat, ...] = (Heat(500),)
    near: float = 0.05
    near_at_last: float = 0.08
    errors: float = 0  # standard errors of doubt, by which a level may stay in the race
    tuning_effort: int = 4  # times the effort of a search for any level
    tuning_patience: float = 9

    def for_many_drafts(self) -> "TileSearch":
        """Return the thresholds for a model that proposes many whole drafts in each round."""
        return replace(
            self, starts=6, last_starts=1, patience=4, repairs=0, draft_patience=float("inf")
        )

    def for_bare_terrain(self) -> "TileSearch":
        """Return the thresholds for terrain with no prefabs in its art, whose seams all show."""
        return replace(self, most_seams=0.01, seam_doublings=12)

    def for_steps(self) -> "TileSearch":
        """Return the thresholds for a game in which each attempt takes a good part of a second."""
        # To give up on a level takes far longer than to win one, so a draft is mended only once.
        heats = Heat(20), Heat(40), Heat(140)
        return replace(self, heats=heats, errors=1, defeats=2, starts_an_exemplar=1, last_starts=1)

    def for_searched_drafts(self) -> "TileSearch":
        """Return the thresholds for a proposer whose every draft is a long search of its own."""
        return replace(self, starts=4, last_starts=30, starts_an_exemplar=1)

    def for_slow_solving(self) -> "TileSearch":
        """Return the thresholds for a game whose own search takes many seconds for each draft."""
        return replace(
            self, guided_starts=self.starts // 2, last_starts=1, cost_of_a_defeat=2, cost_of_size=2
        )

    def for_level(self, cells: int, usual_cells: float, is_tuned: bool) -> "TileSearch":
        """Return the thresholds for so many cells. A level `is_tuned` to a difficulty or a need."""
        scale = max(1.0, cells / usual_cells) ** 0.5
        cost_of_a_round = min(1.0, 2 * cells / self.large_level)
        effort = self.tuning_effort if is_tuned else 1
        patience = self.tuning_patience if is_tuned else self.patience
        return replace(
            self,
            starts=self.starts * effort,
            budget=self.budget * effort * scale / cost_of_a_round,
            patience=patience * scale,
            repairs=round((self.repairs + 1) * scale) - 1,
        )
