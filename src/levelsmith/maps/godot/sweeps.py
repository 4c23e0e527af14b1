"""An object that its animation keeps moving, whose box is all that it sweeps.

A new level may give it a longer or a shorter box, and its travels then follow that.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from levelsmith.maps.map import MapObject, Point

SWEEP = "godot sweep"  # in such an object's `native`


def swept(placed: MapObject, stops: NDArray[np.float64]) -> MapObject:
    """Return an object as the rectangle that it sweeps, on its way through some places."""
    left, top, width, height = placed.bounds
    anchor = np.array([placed.x, placed.y])
    lead = anchor - stops.min(axis=0)
    corner = np.subtract((left, top), anchor)
    spans = np.ptp(stops, axis=0)
    box = *(corner - lead).round(3).tolist(), *(spans + np.array([width, height])).tolist()
    record = {"box": box, "lead": lead.tolist(), "spans": spans.tolist()}
    labels = f"moving {placed.labels[0]}", *placed.labels[1:]
    return replace(
        placed, labels=labels, box=box, rotation=0, shape="rectangle", native={SWEEP: record}
    )


def stretch_of(placed: MapObject) -> Point:
    """Return the factors by which an object's travels have grown, across and down."""
    if SWEEP not in placed.native:
        return 1, 1
    record = placed.native[SWEEP]
    growth = np.subtract(placed.box[2:], record["box"][2:])
    across, down = (
        round(max(0, 1 + more / span), 3) if span else 1
        for more, span in zip(growth.tolist(), record["spans"], strict=True)
    )
    return across, down


def anchored(placed: MapObject) -> MapObject:
    """Return an object whose x and y are those of its node, whatever its box has become."""
    if SWEEP not in placed.native:
        return placed
    record = placed.native[SWEEP]
    lead = np.array(record["lead"])
    x, y = np.subtract(placed.bounds[:2], record["box"][:2]) - lead + lead * stretch_of(placed)
    return replace(placed, x=float(x), y=float(y))
