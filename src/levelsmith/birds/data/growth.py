"""Grow a few levels into many thousands: recombine their courses, and keep what stands.

A new level follows an original as its template. Each course is kept, or replaced by one of like
width from any level that lies well on the course below. Mirror images are in the vocabulary.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations, product
from pathlib import Path

import numpy as np

from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.data.furnishing import furnish
from levelsmith.birds.data.geometry import (
    COUNT,
    FIXED,
    HEIGHT,
    LEFT,
    LOADED,
    MARGIN,
    ON_LAST,
    ON_ROUND,
    OVERHANG,
    RIGHT,
    WIDTH,
)
from levelsmith.birds.data.sentences import (
    BLOCKS,
    DECOR,
    END,
    FIRST_ORNAMENT,
    NEW_BUILDING,
    PIGS,
    Sentence,
    Step,
    Vocabulary,
)
from levelsmith.birds.data.site import MOST_STEPS, Site, encode, nearest, step_to
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.world import movement
from levelsmith.birds.settings import Growth
from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import stream
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_text
from levelsmith.core.files.writing import write_file

FEWEST_BLOCKS = 7
_SHARD_SIZE = 250  # proposals
_KEEP_CHANCE = 0.25  # for each of a template's courses, where it still fits
_TRIES = 3
_ENOUGH_BLOCKS = 0.85  # of the template's; with fewer, it is tried again
_MOST_MOVEMENT = 0.5  # of the limits of stability
_CROWDED_SHARE = 0.06  # of levels, those with many more pigs or TNT, which evolution will ask for
_FEWEST_GROWN = 10
_PIG = FIRST_ORNAMENT
_TNT = FIRST_ORNAMENT + 1
# For each way to swap the three materials, this gives the paint that each paint becomes.
_REPAINTS = [
    [3 * outer + inner for outer, inner in product(order, order)]
    for order in permutations(range(3))
]


@dataclass(frozen=True)
class Grown:
    """The sentences that `grow` kept, their vocabulary, and the number of levels that it tried."""

    vocabulary: Vocabulary
    sentences: tuple[Sentence, ...]
    proposals: int

    @property
    def text(self) -> str:
        lines = [json.dumps(sentence, separators=(",", ":")) for sentence in self.sentences]
        return f"{self.proposals}\n{self.vocabulary.text}" + "\n".join(lines) + "\n"


def grow(corpus: Corpus, settings: Growth, seed: int) -> Grown:
    """Recombine a corpus's levels into many more that stand, and return them for `train`."""
    vocabulary = Vocabulary.of_levels(level.pieces for level in corpus.training)
    templates = [encode(level.pieces, vocabulary)[0] for level in corpus.training]
    originals = Originals([blocks_of(level.pieces) for level in corpus.training])
    work = partial(_grow_shard, vocabulary, templates, originals, seed)
    shards = [
        range(start, min(start + _SHARD_SIZE, settings.proposals))
        for start in range(0, settings.proposals, _SHARD_SIZE)
    ]
    grown = map_with_progress("birds grow", work, shards, 4, holds_gil=True)
    sentences = [sentence for shard in grown for sentence in shard]
    if len(sentences) < _FEWEST_GROWN:
        raise InputError(
            f"only {len(sentences)} of {settings.proposals} recombined levels stand and are new; "
            f"add levels of {FEWEST_BLOCKS} blocks or more, laid in level courses"
        )
    return Grown(vocabulary, tuple(dict.fromkeys(sentences)), settings.proposals)


def _grow_shard(
    vocabulary: Vocabulary,
    templates: Sequence[Sentence],
    originals: Originals,
    seed: int,
    numbers: range,
) -> list[Sentence]:
    """Make a proposal for each of the `numbers`, and return those that stand and are new."""
    rng = stream(seed, "growth", numbers.start)
    used = [step.word for template in templates for step in template]
    mirrors = [vocabulary.mirrors[word] for word in used]
    usage = np.bincount(used + mirrors, minlength=len(vocabulary.words))
    kept = []
    for _ in numbers:
        template = templates[int(rng.integers(len(templates)))]
        template_blocks = vocabulary.counts[[step.word for step in template], BLOCKS].sum()
        for _ in range(_TRIES):  # a building that finds no next course ends early
            site = _recombine(vocabulary, template, usage, rng)
            if site.counts[BLOCKS] >= _ENOUGH_BLOCKS * template_blocks:
                break
        pieces = site.pieces()
        if site.counts[BLOCKS] < FEWEST_BLOCKS or len(site.steps) >= MOST_STEPS:
            continue
        if not originals.copied_by(pieces) and movement(Level(tuple(pieces))) <= _MOST_MOVEMENT:
            kept.append((*site.steps, Step(END)))
    return kept


def _recombine(
    vocabulary: Vocabulary, template: Sentence, usage: np.ndarray, rng: np.random.Generator
) -> Site:
    """Build a level along a template, with like courses, swapped materials and maybe mirrored."""
    site = Site(vocabulary)
    repaint = _REPAINTS[rng.integers(len(_REPAINTS))]
    axes = [step.x for step in template if step.word == NEW_BUILDING]
    is_mirrored = rng.random() < 0.5
    is_stuck = False  # whether this building has found no next course
    ornaments = []
    for word, paint, x, y in template[:-1]:
        if is_mirrored and word > NEW_BUILDING:
            word = vocabulary.mirrors[word]
        paint = repaint[paint]
        if word == NEW_BUILDING:
            if is_mirrored:
                x = min(axes) + max(axes) - x
            places = site.places(word)
            site.take(step_to(word, 0, places[nearest(places, x, y)]))
            is_stuck = False
        elif word < vocabulary.first_course:
            ornaments.append(Step(word, paint if vocabulary.counts[word, DECOR] else 0))
        elif not is_stuck:
            chosen = _similar_course(site, word, usage, rng)
            is_stuck = chosen is None
            if chosen is not None:
                site.take(Step(chosen, paint if vocabulary.counts[chosen, BLOCKS] else 0))
    if rng.random() < _CROWDED_SHARE:
        extra_word, limit = (_PIG, 14) if rng.random() < 0.65 else (_TNT, 7)
        ornaments += [Step(extra_word)] * int(rng.integers(1, limit))
    if not any(vocabulary.counts[step.word, PIGS] for step in ornaments):
        ornaments.append(Step(_PIG))
    # TNT is the largest and so chooses first, and decor takes what the pigs leave.
    furnish(site, sorted(ornaments, key=lambda step: (step.word != _TNT, step.word)), rng)
    return site


def _similar_course(
    site: Site, word: int, usage: np.ndarray, rng: np.random.Generator
) -> int | None:
    """Draw a course that lies well here and is like `word`, or return None if none lies well.

    `usage` counts each word in the templates and their mirror images. Common words are likelier.
    """
    vocabulary = site.vocabulary
    courses, measures = site.fits()
    parts = vocabulary.parts[vocabulary.starts[word] : vocabulary.starts[word + 1]]
    lies_well = measures[:, MARGIN] >= 0.3
    lies_well &= measures[:, ON_ROUND] == 0
    lies_well &= measures[:, OVERHANG] <= 0.3
    # Platforms replace only platforms, and blocks only blocks.
    lies_well &= vocabulary.parts[vocabulary.starts[courses], FIXED] == parts[0, FIXED]
    is_base = site.steps[-1].word == NEW_BUILDING
    if not is_base:
        lies_well &= measures[:, ON_LAST] > 0.99
    elif not parts[0, FIXED]:
        lies_well &= measures[:, HEIGHT] < 0.02
    courses, measures = courses[lies_well], measures[lies_well]
    if not len(courses):
        return None
    if word in courses and rng.random() < _KEEP_CHANCE:
        return word
    width = parts[:, RIGHT].max() - parts[:, LEFT].min()
    # The factors 4 and 6 undo the scaling of the measures.
    width_difference = np.abs(4 * measures[:, WIDTH] - width)
    count_difference = np.abs(6 * measures[:, COUNT] - len(parts))
    scores = np.log(usage[courses] + 1e-3) / 2 + 5 * measures[:, LOADED]
    scores -= width_difference / 0.35 + count_difference / 1.5
    return int(courses[np.argmax(scores + rng.gumbel(size=len(courses)))])


def parse_grown(text: str) -> Grown:
    proposals, vocabulary, *lines = text.splitlines()
    sentences = tuple(map(_parse_sentence, lines))
    return Grown(Vocabulary.from_text(vocabulary), sentences, int(proposals))


def _parse_sentence(line: str) -> Sentence:
    return tuple(Step(*step) for step in json.loads(line))


def save_grown(grown: Grown, path: Path | str) -> None:
    """Write what `grow` returned to one file at `path`, which `load_grown` reads."""
    path = Path(path)
    write_file(path, grown.text)


def load_grown(path: Path | str) -> Grown:
    """Return the grown levels in a file that `save_grown` wrote."""
    path = Path(path)
    return parse_grown(read_text(path, OWN_FILE_BYTES))
