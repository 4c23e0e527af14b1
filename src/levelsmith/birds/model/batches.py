"""Sentences as the arrays that the default network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from levelsmith.birds.data import geometry
from levelsmith.birds.data.geometry import Numbers, Views
from levelsmith.birds.data.sentences import END, NEW_BUILDING, Sentence, Step, Vocabulary
from levelsmith.birds.data.site import Site, nearest

STATE_SIZE = 15
_PLAN_SCALE = np.array([12, 3, 2, 3])
_NEGATIVES = 250  # courses measured at a step; each stands for its share of the rest


@dataclass(frozen=True)
class Options:
    """What several steps may choose from, in one flat table."""

    rows: Numbers  # the step that each option belongs to
    columns: Numbers  # which word it is, or which of that step's places
    views: Views

    @classmethod
    def of(cls, tables: Sequence[tuple[int, Numbers, Views]], size: int) -> Self:
        rows = np.repeat([row for row, _, _ in tables], [len(own) for _, own, _ in tables])
        columns = np.concatenate([np.zeros(0, np.int64), *(own for _, own, _ in tables)])
        views = np.concatenate([np.zeros((0, size), np.float32), *(own for _, _, own in tables)])
        return cls(rows.astype(np.int64), columns, views)


@dataclass(frozen=True)
class Batch:
    """Sentences, padded to (sentences, steps). Options number the real steps in that order."""

    words: Numbers  # -1 past the end
    paints: Numbers
    states: Views  # before each step
    plans: Numbers
    fits: Options
    places: Options
    placed: Numbers  # for each real step, the place that it took, or -1
    thinning: float  # the courses that each negative in `fits` stands for

    @classmethod
    def of(
        cls, sentences: Sequence[Sentence], vocabulary: Vocabulary, rng: np.random.Generator
    ) -> Self:
        stride = max(1, len(vocabulary.courses) // _NEGATIVES)
        courses = vocabulary.first_course + rng.permutation(len(vocabulary.courses))
        shape = len(sentences), max(map(len, sentences))
        words, paints = np.full(shape, -1), np.zeros(shape, np.int64)
        states = np.zeros((*shape, STATE_SIZE), np.float32)
        fits = []
        places = []
        placed = list[int]()
        plans = np.array(
            [vocabulary.counts[[s.word for s in one]].sum(axis=0) for one in sentences]
        )
        for number, sentence in enumerate(sentences):
            site = Site(vocabulary)
            for at, step in enumerate(sentence):
                words[number, at], paints[number, at] = step.word, step.paint
                states[number, at] = state_of(site, plans[number])
                negatives = courses[len(placed) % stride :: stride]
                if step.word >= vocabulary.first_course:
                    negatives = np.append(negatives[negatives != step.word], step.word)
                fits.append((len(placed), *site.fits(np.ascontiguousarray(negatives))))
                choice = -1
                if NEW_BUILDING <= step.word < vocabulary.first_course:
                    views = site.places(step.word)
                    places.append((len(placed), np.arange(len(views)), views))
                    choice = nearest(views, step.x, step.y)
                placed.append(choice)
                site.take(step)
        tables = Options.of(fits, geometry.FIT_SIZE), Options.of(places, geometry.PLACE_SIZE)
        return cls(words, paints, states, plans, *tables, np.array(placed), stride)


def state_of(site: Site, plan: Numbers) -> list[float]:
    left, last = (plan - site.counts).tolist(), site.steps[-1] if site.steps else Step(END)
    scaled = [
        min(3.0, count / scale) for count, scale in zip(left, _PLAN_SCALE.tolist(), strict=True)
    ]
    where = [site.height / 4, site.axis / 4, (last.x - site.axis) / 2 if last.x else 0, last.y / 3]
    return [
        *scaled,
        *(count > 0 for count in left),
        min(left[0], 6) / 3,
        *where,
        len(site.steps) / 20,
        plan[0] / 50,
    ]
