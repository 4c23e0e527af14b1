"""Grow a few levels into many thousands: recombine their courses, and keep what stands.

A new level follows an original as its template. Each course is kept, or replaced by one of like
width from any level that lies well on the course below. Mirror images are in the vocabulary.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations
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
_A_SHARD = 250  # proposals
_KEPT = 0.25  # of a template's courses, where they still fit
_TRIES = 3
_FIRM = 0.5  # of the limits of stability
_CROWDED = 0.06  # of levels, those with many more pigs or TNT, which evolution will ask for
_PIG, _TNT = FIRST_ORNAMENT, FIRST_ORNAMENT + 1
_REPAINTS = [[3 * a + b for a in order for b in order] for order in permutations(range(3))]


@dataclass(frozen=True)
class Grown:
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
        range(at, min(at + _A_SHARD, settings.proposals))
        for at in range(0, settings.proposals, _A_SHARD)
    ]
    grown = map_with_progress("birds grow", work, shards, 4, holds_gil=True)
    sentences = [sentence for shard in grown for sentence in shard]
    if len(sentences) < 10:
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
    rng, kept = stream(seed, "growth", numbers.start), []
    used = [step.word for template in templates for step in template]
    usage = np.bincount(
        used + [vocabulary.mirrors[word] for word in used], minlength=len(vocabulary.words)
    )
    for _ in numbers:
        template = templates[int(rng.integers(len(templates)))]
        wanted = vocabulary.counts[[step.word for step in template], BLOCKS].sum()
        for _ in range(_TRIES):  # a building that finds no next course ends early
            site = _recombine(vocabulary, template, usage, rng)
            if site.counts[BLOCKS] >= 0.85 * wanted:
                break
        pieces = site.pieces()
        is_whole = site.counts[BLOCKS] >= FEWEST_BLOCKS and len(site.steps) < MOST_STEPS
        if is_whole and not originals.copied_by(pieces) and movement(Level(tuple(pieces))) <= _FIRM:
            kept.append((*site.steps, Step(END)))
    return kept


def _recombine(
    words: Vocabulary, template: Sentence, usage: np.ndarray, rng: np.random.Generator
) -> Site:
    site, repaint = Site(words), _REPAINTS[rng.integers(len(_REPAINTS))]
    axes = [step.x for step in template if step.word == NEW_BUILDING]
    is_mirrored, is_stuck, ornaments = rng.random() < 0.5, False, []
    for word, paint, x, y in template[:-1]:
        word = words.mirrors[word] if is_mirrored and word > NEW_BUILDING else word
        paint = repaint[paint]
        if word == NEW_BUILDING:
            x = min(axes) + max(axes) - x if is_mirrored else x
            places = site.places(word)
            site.take(step_to(word, 0, places[nearest(places, x, y)]))
            is_stuck = False
        elif word < words.first_course:
            ornaments.append(Step(word, paint if words.counts[word, DECOR] else 0))
        elif not is_stuck:
            chosen = _like(site, word, usage, rng)
            is_stuck = chosen is None
            if chosen is not None:
                site.take(Step(chosen, paint if words.counts[chosen, BLOCKS] else 0))
    if rng.random() < _CROWDED:
        extra = (_PIG, 14) if rng.random() < 0.65 else (_TNT, 7)
        ornaments += [Step(extra[0])] * int(rng.integers(1, extra[1]))
    if not any(words.counts[step.word, PIGS] for step in ornaments):
        ornaments.append(Step(_PIG))
    # TNT is the largest and so chooses first, and decor takes what the pigs leave.
    furnish(site, sorted(ornaments, key=lambda step: (step.word != _TNT, step.word)), rng)
    return site


def _like(site: Site, word: int, usage: np.ndarray, rng: np.random.Generator) -> int | None:
    """A course that lies well here, and is like the template's."""
    words, (found, views) = site.vocabulary, site.fits()
    parts = words.parts[words.starts[word] : words.starts[word + 1]]
    is_base = site.steps[-1].word == NEW_BUILDING
    sound = (views[:, MARGIN] >= 0.3) & (views[:, ON_ROUND] == 0) & (views[:, OVERHANG] <= 0.3)
    sound &= words.parts[words.starts[found], FIXED] == parts[0, FIXED]
    sound &= (
        (views[:, HEIGHT] < 0.02) | (parts[0, FIXED] > 0) if is_base else views[:, ON_LAST] > 0.99
    )
    found, views = found[sound], views[sound]
    if word in found and rng.random() < _KEPT:
        return word
    width = parts[:, RIGHT].max() - parts[:, LEFT].min()
    liking = np.log(usage[found] + 1e-3) / 2 + 5 * views[:, LOADED]
    liking -= (
        np.abs(4 * views[:, WIDTH] - width) / 0.35 + np.abs(6 * views[:, COUNT] - len(parts)) / 1.5
    )
    return int(found[np.argmax(liking + rng.gumbel(size=len(found)))]) if len(found) else None


def parse_grown(text: str) -> Grown:
    proposals, vocabulary, *lines = text.splitlines()
    sentences = tuple(tuple(Step(*step) for step in json.loads(line)) for line in lines)
    return Grown(Vocabulary.from_text(vocabulary), sentences, int(proposals))


def save_grown(grown: Grown, path: Path | str) -> None:
    """Write what `grow` returned to one file at `path`, which `load_grown` reads."""
    path = Path(path)
    write_file(path, grown.text)


def load_grown(path: Path | str) -> Grown:
    """The grown levels in a file that `save_grown` wrote."""
    path = Path(path)
    return parse_grown(read_text(path, OWN_FILE_BYTES))
