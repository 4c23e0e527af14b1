"""Levels from a line-by-line generator, which samples again where the agent is stuck."""

from collections.abc import Iterator

import numpy as np

from levelsmith.core.errors import InputError, UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import stream
from levelsmith.core.training import using_threads
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import MOST_COPIED
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.outcome import Outcome
from levelsmith.tiles.game.verdict import PlayedLevel, verify
from levelsmith.tiles.generation.line_sketch import line_sketch
from levelsmith.tiles.generation.request import LevelRequest
from levelsmith.tiles.model.lines.generator import LineGenerator
from levelsmith.tiles.model.lines.sampler import FREE, ClusterSampler

# Fresh starts; levels sampled at each; and at once for a stretch.
_STARTS, _CANDIDATES, _RETRIES = 6, 16, 12
_PATIENCE, _REACH = 4, 5  # resamplings with no gain; lines each side of the place, at first
_HOTTER = 1.5  # the temperature's rise after a copy, as a sampler learns a tiny corpus by heart


def deliver_by_lines(generator: LineGenerator, request: LevelRequest) -> Iterator[PlayedLevel]:
    if request.keep is not None and not isinstance(generator.sampler, ClusterSampler):
        raise InputError("the paper's models cannot keep tiles; use the default model")
    symbols, taken = line_sketch(request, generator.game).tolist(), set[bytes]()
    sketch = np.array([[generator.usual.get(symbol, FREE) for symbol in line] for line in symbols])
    search = Search(generator)

    def make(own_seed: int) -> PlayedLevel:
        rng = stream(own_seed)
        exemplar = int(rng.integers(len(generator.exemplars)))
        with using_threads(1):
            if request.raw:
                lines = generator.sample(sketch[None], np.array([exemplar]), rng)[0]
            else:
                lines, exemplar = search.find(sketch, exemplar, taken, rng)
            level = generator.level_of(lines, exemplar)
        return verify(level, generator.game.description)

    return each_level("tiles generate", request, make)


class Search:
    def __init__(self, generator: LineGenerator) -> None:
        self._generator = generator

    def find(
        self, sketch: Numbers, exemplar: int, taken: set[bytes], rng: np.random.Generator
    ) -> tuple[Numbers, int]:
        generator, reason, temperature_scale = self._generator, "every one was a copy", 1.0
        for _ in range(_STARTS):
            sketches = np.repeat(sketch[None], _CANDIDATES, axis=0)
            candidates = generator.sample(
                sketches, np.full(_CANDIDATES, exemplar), rng, temperature_scale=temperature_scale
            )
            if temperature_scale > 1 and any(
                new := [self._is_new(one, sketch, taken) for one in candidates]
            ):
                candidates = candidates[new]
            known = generator.known_metrics
            apart = [
                (
                    np.abs(generator.metrics_of(one) - known[exemplar]) / (known.std(axis=0) + 1e-9)
                ).sum()
                for one in candidates
            ]
            lines, outcome = self._best(candidates[np.argsort(apart, kind="stable")], sketch, rng)
            if outcome and not outcome.finished and isinstance(generator.sampler, ClusterSampler):
                lines, outcome = self._mend(lines, outcome, sketch, exemplar, rng)
            if outcome and not outcome.finished:
                reason = f"in the last, {outcome.reason}"
            elif self._is_new(lines, sketch, taken):
                taken.add(generator.symbols[lines].tobytes())
                return lines, exemplar
            else:
                temperature_scale *= _HOTTER
            exemplar = int(rng.integers(len(generator.exemplars)))
        remedy = (
            "Free more cells" if (sketch != FREE).any() else "Try another size, or train for longer"
        )
        raise UnmetRequestError(f"found no new level that the agent finishes: {reason}. {remedy}.")

    def _is_new(self, lines: Numbers, sketch: Numbers, taken: set[bytes]) -> bool:
        """What the designer kept may well come from the corpus."""
        allowed = 1 - (1 - MOST_COPIED) * (sketch == FREE).mean()
        is_taken = self._generator.symbols[lines].tobytes() in taken
        return not is_taken and bool(
            self._generator.copying.share(self._generator.symbols_of(lines)) < allowed
        )

    def _best(
        self, candidates: Numbers, sketch: Numbers, rng: np.random.Generator
    ) -> tuple[Numbers, Outcome | None]:
        """The first that is finished with no broken pipe, or else the nearest to that."""
        description, best = self._generator.game.description, None
        for lines in candidates:
            self._generator.leave_one_spawn(lines, sketch, rng)
            outcome = self._generator.play(lines)
            count, whole = (
                measures.pipes(self._generator.symbols_of(lines), description)
                if description.pipe
                else (0, 0)
            )
            merit = (outcome.progress if outcome else 1), whole - count
            if best is None or merit > best[0]:
                best = merit, lines, outcome
            if merit == (1, 0):
                break
        assert best is not None
        return best[1:]

    def _mend(
        self,
        lines: Numbers,
        outcome: Outcome,
        sketch: Numbers,
        exemplar: int,
        rng: np.random.Generator,
    ) -> tuple[Numbers, Outcome]:
        generator, failures = self._generator, 0
        while not outcome.finished and failures < _PATIENCE and outcome.missed:
            row, column = outcome.missed[rng.integers(len(outcome.missed))]
            at = len(lines) - 1 - row if generator.game.description.direction == "up" else column
            reach = _REACH + 3 * failures
            span, holed = slice(max(0, at - reach), at + reach + 1), lines.copy()
            holed[span] = sketch[span]
            candidates = generator.sample(
                np.repeat(holed[None], _RETRIES, axis=0), np.full(_RETRIES, exemplar), rng, span
            )
            again, played = self._best(candidates, sketch, rng)
            if played and played.progress > outcome.progress:
                lines, outcome, failures = again, played, 0
            else:
                failures += 1
        return lines, outcome
