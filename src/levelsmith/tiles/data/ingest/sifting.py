"""Telling a game's levels from the templates, drafts, copies and title screens beside them."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping

from levelsmith.maps.map import Map, plain_name
from levelsmith.tiles.game.reading.words import flattened, words_in

SMALLEST = 4  # cells each way, of a level that can be learnt from
_FEWEST_OTHERS = 3  # levels, to tell by them what a level is like
_MOST = 0.8  # of the levels
# A name alone sets no map aside. It counts with one more sign.
_WORDS_OF_OTHER_MAPS = {
    *("template", "blank", "empty", "test", "debug", "sandbox", "draft", "wip", "unused"),
    *("backup", "bak", "old", "copy", "title", "menu", "credits"),
}


def set_aside(levels: Mapping[str, Map]) -> dict[str, str]:
    """Return the names of the maps that are no levels, each with the reason."""
    causes = {
        name: f"it is under {SMALLEST} cells across"
        for name, level in levels.items()
        if min(level.shape) < SMALLEST
    }
    if len(causes) == len(levels):
        return {}
    rest = {name: level for name, level in levels.items() if name not in causes}
    causes |= _copies(rest)
    rest = {name: level for name, level in rest.items() if name not in causes}
    if len(rest) > _FEWEST_OTHERS:
        signs: dict[str, list[str]] = {name: [] for name in rest}
        for name, sign in (*_odd_names(rest), *_odd_contents(rest)):
            signs[name].append(sign)
        odd = {name: " and ".join(own[:2]) for name, own in signs.items() if _is_enough(own)}
        if len(odd) <= (1 - _MOST) * len(rest) + 1:
            causes |= odd
    return causes


def _is_enough(signs: list[str]) -> bool:
    """Tell whether some signs set a map aside. A hub or a boss's room may have any other two."""
    return len(signs) > 2 or (len(signs) > 1 and any(sign in (_NAMED, _BARE) for sign in signs))


_NAMED = "its name says that it is no level"
_BARE = "it holds next to nothing"


def _stem(name: str) -> str:
    file, _, title = name.rpartition("/")[2].partition("#")
    return title or file.rpartition(".")[0]


def _copies(levels: Mapping[str, Map]) -> dict[str, str]:
    """Return the maps that equal another, and bear its name with or without something added."""
    copies = {}
    originals: dict[Hashable, list[str]] = {}
    for name in sorted(
        levels, key=lambda name: (len(_stem(name)), not name.endswith(".tmx"), len(name))
    ):
        level = levels[name]
        stamps = frozenset(
            (cell, stamp.tile) for cell, stack in level.cells.items() for stamp in stack
        )
        places = tuple((placed.labels, placed.x, placed.y) for placed in level.objects)
        alike = originals.setdefault((level.rows, stamps, places), [])
        pattern = "|".join(re.escape(_stem(other)) for other in alike)
        if alike and "#" not in name and re.search(rf"(^|\W|_)({pattern})($|\D)", _stem(name)):
            copies[name] = f"it is a copy of {alike[0].rpartition('/')[2]}"
        else:
            alike.append(name)
    return copies


def _kinds_in(level: Map) -> Counter[Hashable]:
    kinds = Counter[Hashable]("".join(level.rows))
    kinds.update(stamp[:3] for stack in level.cells.values() for stamp in stack)
    kinds.update((placed.kind,) for placed in level.objects)
    return kinds


def _odd_contents(levels: Mapping[str, Map]) -> Iterator[tuple[str, str]]:
    """Yield the maps that lack what nearly all the others have, each with what is odd in it."""
    kinds = {name: _kinds_in(level) for name, level in levels.items()}
    once = Counter(kind for own in kinds.values() for kind, count in own.items() if count == 1)
    usual = [kind for kind, count in once.items() if count >= _MOST * (len(levels) - 1)]
    variety = sorted(map(len, kinds.values()))[len(kinds) // 2]
    ((usual_shape, count),) = Counter(level.shape for level in levels.values()).most_common(1)
    for name, own in kinds.items():
        if levels[name].shape != usual_shape and count >= _MOST * len(levels):
            yield name, "the others are of one size"
        if any(kind not in own for kind in usual):
            yield name, "it lacks what nearly every level has once"
        if len(own) <= max(1, variety / 5):
            yield name, _BARE

    named = {
        plain_name(_stem(f"{value}.") if "." not in value else _stem(value))
        for level in levels.values()
        for properties in (
            level.header.get("properties", {}),
            *(placed.properties for placed in level.objects),
        )
        for value in map(str, flattened(properties).values())
    }
    unnamed = [name for name in levels if plain_name(_stem(name)) not in named]
    if len(unnamed) <= (1 - _MOST) * len(levels) + 1:
        yield from ((name, "no level leads to it") for name in unnamed)


def _odd_names(levels: Mapping[str, Map]) -> Iterator[tuple[str, str]]:
    is_numbered = {name: any(map(str.isdigit, _stem(name))) for name in levels}
    for name in levels:
        folder = name.rpartition("/")[0].rpartition("/")[2]
        neighbours = sum(other.rpartition("/")[0] == name.rpartition("/")[0] for other in levels)
        own_words = words_in(_stem(name)) + (
            words_in(folder) if 2 * neighbours < len(levels) else []
        )
        if _WORDS_OF_OTHER_MAPS & set(own_words) or _stem(name).startswith("_"):
            yield name, _NAMED
        if not is_numbered[name] and sum(is_numbered.values()) >= _MOST * (len(levels) - 1):
            yield name, "the others are numbered"
