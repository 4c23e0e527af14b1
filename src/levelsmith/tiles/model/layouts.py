"""The coarse plan of a level: its parts, each of which takes a room or a beat from the game.

Small patches alone give good corners and no large shapes. So a level is first cut into a few parts.
Each takes its shapes from some other place in the game's levels, and the network chooses which.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from scipy import ndimage
from scipy.special import log_softmax

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.filling import Guide
from levelsmith.tiles.model.network import RIM, places_of
from levelsmith.tiles.model.patterns import kernel

UNPLANNED = -1
_NO_SHIFTS = np.zeros((0, 2), np.int64)

_LARGEST_SHARE = 0.2  # of a level, for one part
_LARGEST_PART = 300  # cells
_SHORTEST_SIDE = 4  # of a part
_OVERLAP = 2  # cells beyond a part, in which it should agree with the parts that are there
_DRAWN = 1500  # places in the game that are tried for a part
_SHORTLIST = 10  # of those, that the network chooses among
# These are costs, in nats.
_DISAGREEMENT = 0.6  # for each cell of the overlap
_USED_AGAIN = 12.0  # for a part that repeats all of an earlier one's source
_DETAIL = 5.0  # for each factor of e by which a part's detail differs from what is wanted
_NEVER = 1e6  # for a place that would carry on a neighbour's copy, or stay where it was


class Part(NamedTuple):
    top: int
    left: int
    rows: int
    columns: int

    @property
    def box(self) -> tuple[slice, slice]:
        return np.s_[self.top : self.top + self.rows, self.left : self.left + self.columns]


def parts_of(shape: Sequence[int], has_gravity: bool, rng: np.random.Generator) -> list[Part]:
    """Cut a level into parts. Under gravity, they are rather tall than wide."""
    largest = min(_LARGEST_PART, _LARGEST_SHARE * shape[0] * shape[1])
    waiting = [Part(0, 0, *shape)]
    parts = []
    while waiting:
        top, left, rows, columns = part = waiting.pop()
        is_cut_across = rows > columns * (2.2 if has_gravity else 1) * rng.uniform(0.8, 1.25)
        if min(rows, columns) < 2 * _SHORTEST_SIDE:
            is_cut_across &= rows >= 2 * _SHORTEST_SIDE
            is_cut_across |= columns < 2 * _SHORTEST_SIDE
        side = rows if is_cut_across else columns
        if rows * columns <= largest or side < 2 * _SHORTEST_SIDE:
            parts.append(part)
            continue
        cut = int(np.clip(side * rng.uniform(0.3, 0.7), _SHORTEST_SIDE, side - _SHORTEST_SIDE))
        if is_cut_across:
            waiting += [Part(top, left, cut, columns), Part(top + cut, left, rows - cut, columns)]
        else:
            waiting += [Part(top, left + cut, rows, columns - cut), Part(top, left, rows, cut)]
    return parts


def _details(kinds: Numbers) -> Mask:
    """Return the cells that differ from the one to their right or the one below."""
    differs = np.zeros(kinds.shape, bool)
    differs[:-1] = kinds[:-1] != kinds[1:]
    differs[:, :-1] |= kinds[:, :-1] != kinds[:, 1:]
    return differs


class Layout:
    """One level's plan while it is being made."""

    def __init__(
        self,
        guide: Guide,
        domains: Numbers,
        exemplar: Numbers,
        sources: Sequence[Numbers],
        weights: Floats,
    ) -> None:
        """`sources` are the levels to take from, and `weights` favour those in the right style."""
        self._guide = guide
        self._domains = domains
        self._sources = sources
        self._weights = weights / weights.sum()
        self._exemplar_details = _details(exemplar)
        self._source_details: dict[int, Mask] = {}
        self._used: dict[int, Mask] = {}
        self._shifts: set[tuple[int, int, int]] = set()  # a source, and its rows and columns down
        self.taken: list[tuple[Part, tuple[int, int, int]]] = []  # each part with its shift
        self._kinds = np.full(domains.shape, UNPLANNED)
        self._joints = np.zeros(domains.shape, bool)

    def planned(self, parts: Sequence[Part], rng: np.random.Generator) -> Numbers:
        """Return the kinds that the parts give. Where two do not meet well, cells are left open."""
        for part in parts:
            stop_if_cancelled()
            self._fill(part, rng)
        is_planned = self._kinds != UNPLANNED
        is_allowed = (self._domains & (1 << self._kinds.clip(0))) != 0
        is_open = ndimage.maximum_filter(self._joints | (is_planned & ~is_allowed), 3)
        return np.where(is_open, UNPLANNED, self._kinds)

    def _fill(self, part: Part, rng: np.random.Generator) -> None:
        candidates = self._shortlist(part, rng)
        if not candidates:
            return
        log_chances = self._log_chances(part)
        scores = []
        for cost, (number, down, across) in candidates:
            kinds = self._sources[number][_shifted(part, down, across).box]
            gains = np.take_along_axis(log_chances, kinds[..., None], 2)
            scores.append(gains.sum() / kinds.size**0.5 - cost)
        number, down, across = shift = candidates[int(np.argmax(scores))][1]
        source = self._sources[number]
        source_box = _shifted(part, down, across).box
        self._shifts.add(shift)
        self.taken.append((part, shift))
        self._used.setdefault(number, np.zeros(source.shape, bool))[source_box] = True
        mark_joints(self._kinds, source, np.array(part), down, across, self._joints)
        self._kinds[part.box] = source[source_box]

    def _shortlist(
        self, part: Part, rng: np.random.Generator
    ) -> list[tuple[float, tuple[int, int, int]]]:
        """Return the best of some places in the sources, each with its cost and its shift."""
        wanted = self._wanted_detail(part)
        costed = []
        for number, count in enumerate(rng.multinomial(_DRAWN, self._weights).tolist()):
            source = self._sources[number]
            shifts = self._shifts_into(source.shape, part, count, rng) if count else _NO_SHIFTS
            if not len(shifts):
                continue
            if number not in self._source_details:
                self._source_details[number] = _details(source)
            used = self._used.get(number, np.zeros(source.shape, bool))
            disagreeing, detail, repeated = measures_of(
                self._kinds, self._domains, source, self._source_details[number], used,
                np.array(part), shifts,
            ).T  # fmt: skip
            costs = _DISAGREEMENT * disagreeing + _USED_AGAIN * repeated / (detail + 1)
            costs += _DETAIL * np.abs(np.log((detail + 4) / (wanted + 4)))
            costs -= rng.gumbel(size=len(costs))
            for index in np.argsort(costs)[:_SHORTLIST]:
                shift = number, int(shifts[index, 0]), int(shifts[index, 1])
                is_a_copy = shift in self._shifts or not shifts[index].any()
                costed.append((float(costs[index]) + _NEVER * is_a_copy, shift))
        return [entry for entry in sorted(costed)[:_SHORTLIST] if entry[0] < _NEVER / 2]

    def _wanted_detail(self, part: Part) -> float:
        """Return a part's share of the exemplar's detail: half by its place, and half evenly."""
        details = self._exemplar_details
        scales = np.divide(details.shape, self._kinds.shape)
        top, left = (np.multiply(part[:2], scales)).astype(int)
        rows, columns = np.ceil(np.multiply(part[2:], scales)).astype(int)
        there = details[top : top + rows, left : left + columns]
        return float((there.mean() + details.mean()) / 2 * part.rows * part.columns)

    def _shifts_into(
        self, source: Sequence[int], part: Part, count: int, rng: np.random.Generator
    ) -> Numbers:
        """Draw shifts that lead from a part into a source. A part at an edge stays at that edge."""
        shifts = []
        for axis, source_side in enumerate(source):
            start, length = part[axis], part[axis + 2]
            side: int = self._kinds.shape[axis]
            least, most = -start, source_side - start - length
            if most < least:
                return _NO_SHIFTS
            if start + length == side:
                least = most
            elif start == 0:
                most = least
            shifts.append(rng.integers(least, most + 1, count))
        return np.unique(np.transpose(shifts), axis=0)

    @torch.inference_mode()
    def _log_chances(self, part: Part) -> Floats:
        """Return how much likelier the network finds each kind in each cell than it is overall."""
        guide = self._guide
        network = guide.network
        known = np.where(self._kinds < 0, network.masked, self._kinds)
        cells = np.pad(known, RIM, constant_values=network.masked - 1)
        margin = 2 * _SHORTEST_SIDE
        top, left = max(0, part.top - margin), max(0, part.left - margin)
        view = np.s_[top : part.box[0].stop + margin, left : part.box[1].stop + margin]
        places = places_of(known.shape, guide.room)[view]
        logits = network(cells[view][None], places[None], guide.style[None])[0].cpu().numpy()
        inside = logits[_shifted(part, RIM - top, RIM - left).box] / guide.temperature
        return np.asarray(log_softmax(inside, axis=2) - np.log(guide.shares + 0.02), np.float32)


def _shifted(part: Part, down: int, across: int) -> Part:
    return part._replace(top=part.top + down, left=part.left + across)


@kernel
def measures_of(
    kinds: Numbers, domains: Numbers, source: Numbers, details: Mask, used: Mask, part: Numbers,
    shifts: Numbers,
) -> Numbers:  # fmt: skip
    """Return three counts of cells for each shift of a part into a source.

    They are those that disagree with the plan so far, those with detail, and those whose detail
    an earlier part has taken already.
    """
    top, left, rows, columns = part
    counts = np.zeros((len(shifts), 3), np.int64)
    for index in range(len(shifts)):
        down, across = shifts[index]
        for y in range(max(0, top - _OVERLAP), min(len(kinds), top + rows + _OVERLAP)):
            for x in range(max(0, left - _OVERLAP), min(kinds.shape[1], left + columns + _OVERLAP)):
                row = min(max(y + down, 0), len(source) - 1)
                column = min(max(x + across, 0), source.shape[1] - 1)
                kind = source[row, column]
                if top <= y < top + rows and left <= x < left + columns:
                    counts[index, 0] += not domains[y, x] >> kind & 1
                    counts[index, 1] += details[row, column]
                    counts[index, 2] += details[row, column] and used[row, column]
                else:
                    counts[index, 0] += kinds[y, x] >= 0 and kinds[y, x] != kind
    return counts


@kernel
def mark_joints(
    kinds: Numbers, source: Numbers, part: Numbers, down: int, across: int, joints: Mask
) -> None:
    """Mark the cells just beyond a part in which its source differs from the plan so far."""
    top, left, rows, columns = part
    for y in range(max(0, top - 1), min(len(kinds), top + rows + 1)):
        for x in range(max(0, left - 1), min(kinds.shape[1], left + columns + 1)):
            row = min(max(y + down, 0), len(source) - 1)
            column = min(max(x + across, 0), source.shape[1] - 1)
            if kinds[y, x] >= 0 and kinds[y, x] != source[row, column]:
                joints[y, x] = True
                joints[min(max(y, top), top + rows - 1), min(max(x, left), left + columns - 1)] = 1
