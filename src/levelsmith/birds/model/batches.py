"""Sentences as the arrays that the default network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from levelsmith.birds.data import geometry
from levelsmith.birds.data.geometry import Measures, Numbers
from levelsmith.birds.data.sentences import BLOCKS, END, NEW_BUILDING, Sentence, Step, Vocabulary
from levelsmith.birds.data.site import Site, nearest

STATE_SIZE = 15
_PLAN_SCALE = np.array([12, 3, 2, 3])  # for blocks, pigs, TNT and decor
_NEGATIVES = 250  # wrong courses measured at a step; each stands for its share of the rest


@dataclass(frozen=True)
class Options:
    """The options that several steps may choose from, in one flat table."""

    rows: Numbers  # the step that each option belongs to
    columns: Numbers  # which word it is, or which of that step's places
    measures: Measures

    @classmethod
    def of(cls, tables: Sequence[tuple[int, Numbers, Measures]], size: int) -> Self:
        """Join each step's number, options and measures. An option has `size` measures."""
        steps = []
        lengths = []
        # These start with an empty array, since there may be no tables.
        columns = [np.zeros(0, np.int64)]
        measures = [np.zeros((0, size), np.float32)]
        for step, step_columns, step_measures in tables:
            steps.append(step)
            lengths.append(len(step_columns))
            columns.append(step_columns)
            measures.append(step_measures)
        rows = np.repeat(steps, lengths).astype(np.int64)
        return cls(rows, np.concatenate(columns), np.concatenate(measures))


@dataclass(frozen=True)
class Batch:
    """Sentences as arrays, padded to (sentences, steps).

    The rows of `fits` and `places` number the real steps, sentence after sentence.
    """

    words: Numbers  # -1 past the end
    paints: Numbers
    states: Measures  # before each step
    plans: Numbers
    fits: Options
    places: Options
    placed: Numbers  # for each real step, the place that it took, or -1
    courses_a_negative: float  # how many courses each wrong one in `fits` stands for

    @classmethod
    def of(
        cls, sentences: Sequence[Sentence], vocabulary: Vocabulary, rng: np.random.Generator
    ) -> Self:
        stride = max(1, len(vocabulary.courses) // _NEGATIVES)
        courses = vocabulary.first_course + rng.permutation(len(vocabulary.courses))
        shape = len(sentences), max(map(len, sentences))
        words = np.full(shape, -1)
        paints = np.zeros(shape, np.int64)
        states = np.zeros((*shape, STATE_SIZE), np.float32)
        plans = np.array([plan_of(sentence, vocabulary) for sentence in sentences])
        fits = []
        places = []
        placed: list[int] = []
        for number, sentence in enumerate(sentences):
            site = Site(vocabulary)
            for index, step in enumerate(sentence):
                row = len(placed)
                words[number, index] = step.word
                paints[number, index] = step.paint
                states[number, index] = state_of(site, plans[number])
                # A sample of the courses is measured, with the right one if there is one.
                tried = courses[row % stride :: stride]
                if step.word >= vocabulary.first_course:
                    tried = np.append(tried[tried != step.word], step.word)
                fits.append((row, *site.fits(np.ascontiguousarray(tried))))
                choice = -1
                if NEW_BUILDING <= step.word < vocabulary.first_course:
                    measures = site.places(step.word)
                    places.append((row, np.arange(len(measures)), measures))
                    choice = nearest(measures, step.x, step.y)
                placed.append(choice)
                site.take(step)
        fit_options = Options.of(fits, geometry.FIT_SIZE)
        place_options = Options.of(places, geometry.PLACE_SIZE)
        return cls(
            words, paints, states, plans, fit_options, place_options, np.array(placed), stride
        )


def plan_of(sentence: Sentence, vocabulary: Vocabulary) -> Numbers:
    """Return a sentence's numbers of blocks, pigs, TNT and decor."""
    plan: Numbers = vocabulary.counts[[step.word for step in sentence]].sum(axis=0)
    return plan


def state_of(site: Site, plan: Numbers) -> list[float]:
    """Return the `STATE_SIZE` numbers that tell the network how far a site is along its plan."""
    remaining = (plan - site.counts).tolist()
    last = site.steps[-1] if site.steps else Step(END)
    scales = _PLAN_SCALE.tolist()
    scaled = [min(3.0, count / scale) for count, scale in zip(remaining, scales, strict=True)]
    last_from_axis = (last.x - site.axis) / 2 if last.x else 0
    return [
        *scaled,
        *(count > 0 for count in remaining),
        min(remaining[BLOCKS], 6) / 3,
        site.height / 4,
        site.axis / 4,
        last_from_axis,
        last.y / 3,
        len(site.steps) / 20,
        plan[BLOCKS] / 50,
    ]
