"""The stretching of large prefabs: a frame to another size, and a road to another course."""

from collections.abc import Mapping, Sequence

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.data.placements import Placement

_DEALS = 24  # along each axis
_LONGEST_PERIOD = 3  # lines
_LONGEST_JUMP = 16  # lines
_SPANNING = 0.8  # of a level's side; a prefab that is longer grows and shrinks with the level


def fitted_to(prefab: Placement, own: Sequence[int], shape: Sequence[int], size: int) -> Placement:
    """Return a prefab for a level of this shape, where its `own` level has another.

    One that spans its level has lines repeated or taken out, where that shows least.
    """
    for axis in 0, 1:
        lines = [cell[axis] for cell in prefab.cells]
        change = shape[axis] - own[axis]
        if change and max(lines) - min(lines) + 1 >= _SPANNING * own[axis]:
            prefab = _with_lines(prefab, axis, _sources(prefab, axis, own[axis], change), size)
    return prefab


def varied(prefab: Placement, own: Sequence[int], size: int, rng: np.random.Generator) -> Placement:
    """Return a prefab with its straight stretches dealt out anew, in a level of its `own` shape.

    Only lines that repeat those before them are taken out or repeated, so no seam can show.
    """
    for axis in 0, 1:
        contents = _contents(prefab, axis, own[axis])
        sources = list(range(own[axis]))
        for _ in range(_DEALS):
            period = int(rng.integers(1, _LONGEST_PERIOD + 1))
            taken = _repeats([contents[line] for line in sources], period)
            if not taken:
                continue
            first = taken[rng.integers(len(taken))]
            shorter = sources[:first] + sources[first + period :]
            if places := _repeats([contents[line] for line in shorter], period):
                first = places[rng.integers(len(places))]
                sources = shorter[: first + period] + shorter[first:]
        prefab = _with_lines(prefab, axis, sources, size)
    return prefab


def _repeats(contents: Sequence[set[object]], period: int) -> list[int]:
    """Return the first line of each run of so many that repeats the run before it."""
    return [
        first
        for first in range(period, len(contents) - period + 1)
        if contents[first - period : first] == contents[first : first + period]
    ]


def _contents(prefab: Placement, axis: int, count: int) -> list[set[object]]:
    """Return what a prefab has in each line of its level."""
    contents: list[set[object]] = [set() for _ in range(count)]
    parts: list[tuple[Cell, object]] = [*prefab.stamps]
    parts += [(cell, "blocked") for cell in prefab.blocked]
    parts += [(cell, _likeness(part)) for part in prefab.attached for cell in part.cells]
    for cell, content in parts:
        contents[cell[axis]].add((cell[1 - axis], content))
    return contents


def _likeness(part: Placement) -> object:
    """Return what makes two objects equal, so that a row may grow. A large one is unique."""
    is_small = len(part.cells) == 1 and part.model and not part.model.links
    return (
        (part.kind, repr(part.model.properties))
        if is_small and part.model
        else (part.kind, part.foot)
    )


def _sources(prefab: Placement, axis: int, count: int, change: int) -> list[int]:
    """Return, for each line of the new level, the line of the prefab's own level that it shows."""
    contents = _contents(prefab, axis, count)
    sources = list(range(count))
    while change:
        length = len(sources)
        lines = [contents[source] for source in sources]
        # A jump shows least between two lines that are alike. A long one, in the middle, is best.
        *_, first, step = min(
            (
                len(lines[line] ^ lines[line + jump]),
                -jump,
                abs(2 * line + jump - length),
                line,
                jump,
            )
            for jump in range(1, min(abs(change), max(1, length // 2), _LONGEST_JUMP) + 1)
            for line in range(length - jump)
        )
        if change > 0:
            sources = sources[: first + step] + sources[first:]
        else:
            sources = sources[:first] + sources[first + step :]
        change -= len(sources) - length
    return sources


def _with_lines(prefab: Placement, axis: int, sources: Sequence[int], size: int) -> Placement:
    copies: dict[int, list[int]] = {}
    for line, source in enumerate(sources):
        copies.setdefault(source, []).append(line)

    def moved(cell: Cell) -> list[Cell]:
        lines = copies.get(cell[axis], [])
        return [(cell[0], line) if axis else (line, cell[1]) for line in lines]

    def along(lines: int) -> Cell:
        return (0, lines) if axis else (lines, 0)

    cells = tuple(new for cell in prefab.cells for new in moved(cell)) or prefab.cells
    return prefab._replace(
        foot=max(cells),
        cells=cells,
        stamps=tuple((new, stamp) for cell, stamp in prefab.stamps for new in moved(cell)),
        blocked=tuple(new for cell in prefab.blocked for new in moved(cell)),
        boxes=tuple(part for box in prefab.boxes for part in _boxes(box, axis, copies, size)),
        attached=tuple(
            part.moved(along(line - part.foot[axis]), size)
            for part in prefab.attached
            for line in copies.get(part.foot[axis], ())
        ),
    )


def _boxes(
    box: MapObject, axis: int, copies: Mapping[int, list[int]], size: int
) -> list[MapObject]:
    """Return the rectangles that cover a box's lines in their new places."""
    left, top, width, height = box.bounds
    start, length = (left, width) if axis else (top, height)
    if not copying.is_resizable(box):
        source = int((start + length / 2) // size)
        steps = [line - source for line in copies.get(source, ())]
        return [copying.moved(box, (0, step) if axis else (step, 0), size) for step in steps]
    spans = []
    for source, lines in copies.items():
        first = max(start, source * size) - source * size
        last = min(start + length, (source + 1) * size) - source * size
        spans += [(line * size + first, line * size + last) for line in lines if last > first]
    joined: list[list[float]] = []
    for first, last in sorted(spans):
        if joined and np.isclose(joined[-1][1], first):
            joined[-1][1] = last
        else:
            joined.append([first, last])
    if axis:
        return [copying.resized(box, (first, top, last - first, height)) for first, last in joined]
    return [copying.resized(box, (left, first, width, last - first)) for first, last in joined]
