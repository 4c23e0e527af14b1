"""Latent variable evolution: CMA-ES searches the generator's input for levels that score best."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from levelsmith.birds.data.geometry import Table
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import PlayedLevel, verify
from levelsmith.birds.generation.constraints import usual_constraints
from levelsmith.birds.generation.delivery import first_to_pass
from levelsmith.birds.generation.goal import BirdsGoal
from levelsmith.birds.generation.objectives import (
    COUNTED,
    Objective,
    Score,
    require_search,
    score,
    value_as_delivered,
)
from levelsmith.birds.model.checkpoint_metrics import is_substantial, standing
from levelsmith.birds.model.course_vae import NOISE_SIZE, CourseVae
from levelsmith.birds.model.storage import Model
from levelsmith.birds.settings import Search
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import stream
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.compute.user_code import anchored
from levelsmith.core.levels.results import Figures, share

BOUND, MOST_VARIANCE = 3, 2  # the paper's box
_FIRST_STEP, _NOISE_STEP, _FIRST_VARIANCE = 1.0, 0.25, 0.3
_FALLEN = 2  # what a faulty level counts as, where a sound one counts minus its pigs or TNT
_FRESH_SAMPLES = 100
_TRIES_A_LEVEL = 40


@dataclass(frozen=True)
class Evolution:
    """What `evolve` found: its best `levels`, their `values`, and how the search went."""

    levels: tuple[PlayedLevel, ...]  # the best that can be delivered, best first
    values: tuple[float, ...]  # the objective of each, as it is delivered
    curves: tuple[Figures, ...]  # a generation
    figures: Figures


def evolve(
    model: Model,
    objective: Objective,
    n: int = 1,
    *,
    generations: int = 30,
    population: int = 16,
    samples: int = 4,
    seed: int = 0,
    raw: bool = False,
    random: bool = False,
    copies: bool = False,
) -> Evolution:
    """Minimise `pigs`, `tnt`, `difficulty`, `aesthetics`, or a function of a `Level`, which may be
    named as `FILE.py:FUNCTION`. Levels that fall, or copy the corpus, are penalised.

    `pigs` and `tnt` evolve a mean and a spread, each judged by `samples` levels. `raw` skips the
    checks of delivery. `random` is the baseline: as many evaluations, of vectors drawn at random.
    With `copies`, the search does not penalise those.
    """
    budget = require_search(objective, n, generations, population, samples)
    run = _Run(
        model,
        anchored(objective) if isinstance(objective, str) else objective,
        budget,
        seed,
        copies,
    )
    curves, progress = list[Figures](), Progress("birds evolve", generations)
    for figures in run.at_random() if random else run.by_cma():
        curves.append({"step": len(curves) + 1} | figures)
        progress.advance()
    delivered = run.best_levels(n, raw)
    levels, values = tuple(one for one, _ in delivered), tuple(value for _, value in delivered)
    if len(levels) < n:
        raise UnmetRequestError(
            f"evolution found {len(levels)} of {n} different levels that stand, are won and are "
            "new; give it more generations",
            levels,
        )
    return Evolution(levels, values, tuple(curves), {"best": values[0]} | run.figures())


def steps_of(model: Model) -> Table:
    """How far to move each latent number. A small change of the noise alters much."""
    steps = np.ones(model.latent_size)
    steps[-NOISE_SIZE:] = _NOISE_STEP if isinstance(model.network, CourseVae) else 1
    return steps


def new_strategy(
    start: Sequence[float], step: float, options: dict[str, Any], rng: np.random.Generator
) -> Any:
    with warnings.catch_warnings(action="ignore"):
        import cma

    # A seed of NaN leaves NumPy's global generator alone.
    own = {"verbose": -9, "randn": lambda *shape: rng.standard_normal(shape), "seed": np.nan}
    return cma.CMAEvolutionStrategy(start, step, options | own)


class _Run:
    def __init__(
        self, model: Model, objective: Objective, budget: Search, seed: int, copies: bool
    ) -> None:
        self._is_refused = (lambda _: False) if copies else model.is_copy
        self._model, self._objective, self._budget = model, objective, budget
        self._rng, self._spreads = stream(seed, "evolution"), objective in COUNTED
        size = model.latent_size
        self._lower = np.array([-BOUND] * size + [0] * self._spreads, float)
        self._upper = np.array([BOUND] * size + [MOST_VARIANCE] * self._spreads, float)
        self._scores: dict[Level, Score] = {}
        self._best: tuple[float, Table] = np.inf, self._lower

    def by_cma(self) -> Iterator[Figures]:
        start, steps = np.zeros(self._model.latent_size), steps_of(self._model)
        if isinstance(self._model.network, CourseVae):
            # Only the noise's direction counts, so around zero no child would be like its parent.
            start[-NOISE_SIZE:] = self._rng.choice([-2, 2], NOISE_SIZE)
        options = {
            "popsize": self._budget.population,
            "bounds": [self._lower, self._upper],
            # One level's value is exact, and good ones are rare, so the best is kept.
            "CMA_elitist": not self._spreads,
            "CMA_stds": [*steps, *[0.2] * self._spreads],
        }
        strategy = new_strategy(
            [*start, *[_FIRST_VARIANCE] * self._spreads], _FIRST_STEP, options, self._rng
        )
        for _ in range(self._budget.generations):
            solutions = strategy.ask()
            fitness, figures = self._evaluate(np.array(solutions))
            strategy.tell(solutions, fitness.tolist())
            yield figures

    def at_random(self) -> Iterator[Figures]:
        """Half from the whole box, and half from the prior, where more levels stand."""
        count, size = self._budget.population, self._model.latent_size
        for _ in range(self._budget.generations):
            solutions = self._rng.uniform(self._lower, self._upper, (count, len(self._lower)))
            solutions[::2, :size] = self._rng.standard_normal(solutions[::2, :size].shape)
            yield self._evaluate(solutions.clip(self._lower, self._upper))[1]

    def _latents(self, solutions: Table, samples: int) -> Table:
        if not self._spreads:
            return solutions
        noise = self._rng.standard_normal((samples, self._model.latent_size))  # the same for all
        drawn = solutions[:, None, :-1] + np.sqrt(solutions[:, None, -1:]) * noise
        return np.asarray(drawn.reshape(-1, self._model.latent_size))

    def _evaluate(self, solutions: Table) -> tuple[Table, Figures]:
        levels = self._model.decode(self._latents(solutions, self._budget.samples))
        new = [level for level in dict.fromkeys(levels) if level not in self._scores]
        usable = [one for one in new if is_substantial(one) and not self._is_refused(one)]
        self._scores |= dict.fromkeys(new, Score(0, 1))
        self._scores |= zip(
            usable,
            parallel_map(partial(score, self._objective), usable, holds_gil=True),
            strict=True,
        )
        values, faults = np.array(
            [(self._scores[one].value, self._scores[one].fault) for one in levels]
        ).T
        sound = values[faults == 0]
        if self._spreads:
            fitness = np.where(faults > 0, _FALLEN, values).reshape(len(solutions), -1).mean(axis=1)
        else:  # any sound level beats any faulty one, whatever the objective's scale
            worst = sound.max(initial=0)
            fitness = np.where(faults > 0, worst + (1 + abs(worst)) * faults, values)
        if fitness.min() < self._best[0]:
            self._best = fitness.min(), solutions[fitness.argmin()]
        figures = {"sound": share(faults == 0)}
        if len(sound):
            best = min(one.value for one in self._scores.values() if not one.fault)
            figures |= {"best": best, "mean": float(sound.mean()), "deviation": float(sound.std())}
        return fitness, figures

    def best_levels(self, n: int, raw: bool) -> list[tuple[PlayedLevel, float]]:
        sound = {level: one.value for level, one in self._scores.items() if not one.fault}
        found: list[tuple[PlayedLevel, float]] = []
        for level in sorted(sound, key=sound.__getitem__)[: _TRIES_A_LEVEL * (n + 4)]:
            constraints = usual_constraints(self._model, _levels_of(found))
            verdict = verify(level) if raw else first_to_pass([level], constraints, BirdsGoal(), 0)
            if verdict:
                found.append((verdict, value_as_delivered(self._objective, verdict, sound[level])))
            if len(found) == n:
                break
        return sorted(found, key=lambda pair: pair[1])

    def figures(self) -> Figures:
        """For a mean and a spread: what the best one makes, on vectors that it never saw."""
        if not self._spreads:
            return {}
        levels = self._model.decode(self._latents(self._best[1][None], _FRESH_SAMPLES))
        counts = [level.count(COUNTED[str(self._objective)]) for level in levels]
        return {"fresh_count": float(np.mean(counts)), "fresh_stable": share(standing(levels))}


def _levels_of(found: Sequence[tuple[PlayedLevel, float]]) -> list[Level]:
    return [played.level for played, _ in found]
