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

# The paper searches within these bounds.
BOUND = 3  # on each latent number, either side of zero
MOST_VARIANCE = 2

_FIRST_STEP = 1.0
_NOISE_STEP = 0.25  # as a share of the step of the other latent numbers
_VARIANCE_STEP = 0.2  # likewise
_FIRST_VARIANCE = 0.3
_FALLEN = 2  # what a faulty level counts as, where a sound one counts minus its pigs or TNT
_FRESH_SAMPLES = 100
_TRIES_A_LEVEL = 40


@dataclass(frozen=True)
class Evolution:
    """The result of `evolve`: its best `levels`, their `values`, and how the search went."""

    levels: tuple[PlayedLevel, ...]  # the best that can be delivered, best first
    values: tuple[float, ...]  # the objective of each, as it is delivered
    curves: tuple[Figures, ...]  # one for each generation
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
    """Search the model's latent vectors for the `n` levels that minimise an objective.

    The objective is `pigs`, `tnt`, `difficulty`, `aesthetics`, or a function of a `Level`, which
    may be named as `FILE.py:FUNCTION`. Levels that fall, or copy the corpus, are penalised.

    `pigs` and `tnt` evolve a mean and a spread, each judged by `samples` levels. `raw` skips the
    checks of delivery. `random` is the baseline: as many evaluations, of vectors drawn at random.
    With `copies`, the search does not penalise those.
    """
    budget = require_search(objective, n, generations, population, samples)
    if isinstance(objective, str):
        objective = anchored(objective)
    run = _Run(model, objective, budget, seed, copies)
    curves: list[Figures] = []
    progress = Progress("birds evolve", generations)
    for figures in run.at_random() if random else run.by_cma():
        curves.append({"step": len(curves) + 1} | figures)
        progress.advance()
    delivered = run.best_levels(n, raw)
    levels = tuple(played for played, _ in delivered)
    values = tuple(value for _, value in delivered)
    if len(levels) < n:
        raise UnmetRequestError(
            f"evolution found {len(levels)} of {n} different levels that stand, are won and are "
            "new; give it more generations",
            levels,
        )
    return Evolution(levels, values, tuple(curves), {"best": values[0]} | run.figures())


def steps_of(model: Model) -> Table:
    """Return how far to move each latent number. A small change of the noise alters much."""
    steps = np.ones(model.latent_size)
    if isinstance(model.network, CourseVae):
        steps[-NOISE_SIZE:] = _NOISE_STEP
    return steps


def new_strategy(
    start: Sequence[float], step: float, options: dict[str, Any], rng: np.random.Generator
) -> Any:
    """Return a silent CMA-ES strategy that draws its random numbers from `rng`."""
    with warnings.catch_warnings(action="ignore"):
        import cma

    # A seed of NaN leaves NumPy's global generator alone.
    fixed = {"verbose": -9, "randn": lambda *shape: rng.standard_normal(shape), "seed": np.nan}
    return cma.CMAEvolutionStrategy(start, step, options | fixed)


class _Run:
    """One evolution, with the score of every level that it has seen.

    A solution is a latent vector. For `pigs` and `tnt` it is a mean vector and then one variance.
    """

    def __init__(
        self, model: Model, objective: Objective, budget: Search, seed: int, copies: bool
    ) -> None:
        self._model = model
        self._objective = objective
        self._budget = budget
        self._allows_copies = copies
        self._rng = stream(seed, "evolution")
        self._has_variance = objective in COUNTED
        lower = [-BOUND] * model.latent_size
        upper = [BOUND] * model.latent_size
        if self._has_variance:
            lower.append(0)
            upper.append(MOST_VARIANCE)
        self._lower = np.array(lower, float)
        self._upper = np.array(upper, float)
        self._scores: dict[Level, Score] = {}
        self._best_fitness = np.inf
        self._best_solution: Table = self._lower

    def by_cma(self) -> Iterator[Figures]:
        """Run CMA-ES, and yield each generation's figures."""
        start = np.zeros(self._model.latent_size)
        steps = steps_of(self._model)
        if isinstance(self._model.network, CourseVae):
            # Only the noise's direction counts, so around zero no child would be like its parent.
            start[-NOISE_SIZE:] = self._rng.choice([-2, 2], NOISE_SIZE)
        first_solution: list[float] = list(start)
        first_steps: list[float] = list(steps)
        if self._has_variance:
            first_solution.append(_FIRST_VARIANCE)
            first_steps.append(_VARIANCE_STEP)
        options = {
            "popsize": self._budget.population,
            "bounds": [self._lower, self._upper],
            # One level's value is exact, and good ones are rare, so the best is kept.
            "CMA_elitist": not self._has_variance,
            "CMA_stds": first_steps,
        }
        strategy = new_strategy(first_solution, _FIRST_STEP, options, self._rng)
        for _ in range(self._budget.generations):
            solutions = strategy.ask()
            fitness, figures = self._evaluate(np.array(solutions))
            strategy.tell(solutions, fitness.tolist())
            yield figures

    def at_random(self) -> Iterator[Figures]:
        """Score random solutions, and yield each generation's figures.

        Half come from anywhere within the bounds, and half from the prior, where more levels stand.
        """
        count = self._budget.population
        size = self._model.latent_size
        for _ in range(self._budget.generations):
            solutions = self._rng.uniform(self._lower, self._upper, (count, len(self._lower)))
            solutions[::2, :size] = self._rng.standard_normal(solutions[::2, :size].shape)
            yield self._evaluate(solutions.clip(self._lower, self._upper))[1]

    def _latents(self, solutions: Table, samples: int) -> Table:
        """Return the solutions' latent vectors: themselves, or `samples` draws from each."""
        if not self._has_variance:
            return solutions
        noise = self._rng.standard_normal((samples, self._model.latent_size))  # the same for all
        means, variances = solutions[:, None, :-1], solutions[:, None, -1:]
        drawn = means + np.sqrt(variances) * noise
        return np.asarray(drawn.reshape(-1, self._model.latent_size))

    def _evaluate(self, solutions: Table) -> tuple[Table, Figures]:
        """Return each solution's fitness, where lower is better, and the generation's figures."""
        levels = self._model.decode(self._latents(solutions, self._budget.samples))
        self._score_new(levels)
        scores = [self._scores[level] for level in levels]
        values, faults = np.array([(scored.value, scored.fault) for scored in scores]).T
        sound = values[faults == 0]
        if self._has_variance:
            fitness = np.where(faults > 0, _FALLEN, values).reshape(len(solutions), -1).mean(axis=1)
        else:  # any sound level beats any faulty one, whatever the objective's scale
            worst = sound.max(initial=0)
            fitness = np.where(faults > 0, worst + (1 + abs(worst)) * faults, values)
        if fitness.min() < self._best_fitness:
            self._best_fitness = fitness.min()
            self._best_solution = solutions[fitness.argmin()]
        figures = {"sound": share(faults == 0)}
        if len(sound):
            best = min(scored.value for scored in self._scores.values() if not scored.fault)
            figures |= {"best": best, "mean": float(sound.mean()), "deviation": float(sound.std())}
        return fitness, figures

    def _score_new(self, levels: Sequence[Level]) -> None:
        """Score the levels that were not seen before. An unusable one just gets a fault."""
        new = [level for level in dict.fromkeys(levels) if level not in self._scores]
        usable = list(filter(self._is_usable, new))
        self._scores |= dict.fromkeys(new, Score(0, 1))
        scores = parallel_map(partial(score, self._objective), usable, holds_gil=True)
        self._scores |= zip(usable, scores, strict=True)

    def _is_usable(self, level: Level) -> bool:
        return is_substantial(level) and (self._allows_copies or not self._model.is_copy(level))

    def best_levels(self, n: int, raw: bool) -> list[tuple[PlayedLevel, float]]:
        """Return up to `n` of the best levels that can be delivered, with their values."""
        sound = {level: scored.value for level, scored in self._scores.items() if not scored.fault}
        delivered: list[tuple[PlayedLevel, float]] = []
        for level in sorted(sound, key=sound.__getitem__)[: _TRIES_A_LEVEL * (n + 4)]:
            constraints = usual_constraints(self._model, [played.level for played, _ in delivered])
            verdict = verify(level) if raw else first_to_pass([level], constraints, BirdsGoal(), 0)
            if verdict:
                value = value_as_delivered(self._objective, verdict, sound[level])
                delivered.append((verdict, value))
            if len(delivered) == n:
                break
        return sorted(delivered, key=lambda pair: pair[1])

    def figures(self) -> Figures:
        """Measure fresh samples from the best mean and variance, for `pigs` and `tnt` alone."""
        if not self._has_variance:
            return {}
        levels = self._model.decode(self._latents(self._best_solution[None], _FRESH_SAMPLES))
        counts = [level.count(COUNTED[str(self._objective)]) for level in levels]
        return {"fresh_count": float(np.mean(counts)), "fresh_stable": share(standing(levels))}
