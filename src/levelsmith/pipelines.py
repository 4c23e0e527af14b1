"""The table of pipelines. Commands, parameters, champions and served models all follow it."""

import pkgutil
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from levelsmith.core.base.errors import InputError

if TYPE_CHECKING:
    from levelsmith.core.pipeline import AnyPipeline


class Entry(NamedTuple):
    """A row of the table of pipelines."""

    place: str  # the import path of its `Pipeline` object, which is imported only when it is used
    summary: str


PIPELINES = {
    "match3": Entry(
        "levelsmith.match3.pipeline:PIPELINE", "Match-3 levels of a chosen difficulty."
    ),
    "balance": Entry(
        "levelsmith.balance.pipeline:PIPELINE", "Maps for two to eight players, balanced by swaps."
    ),
    "birds": Entry(
        "levelsmith.birds.pipeline:PIPELINE", "Science Birds levels that stand and can be won."
    ),
    "tiles": Entry(
        "levelsmith.tiles.pipeline:PIPELINE", "Any tile game, learnt from its pictures or text."
    ),
    "blend": Entry(
        "levelsmith.blend.pipeline:PIPELINE", "Blends of tile games, with a dial for the mix."
    ),
}


def find_pipeline(name: str) -> "AnyPipeline":
    """Import and return the pipeline with this name."""
    entry = PIPELINES[pipeline_names(name)[0]]
    pipeline: AnyPipeline = pkgutil.resolve_name(entry.place)
    return pipeline


def pipeline_names(given: str | Sequence[str]) -> list[str]:
    """Return one name or several as a list, after checking that each is in the table."""
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if name not in PIPELINES:
            raise InputError(f"unknown pipeline {name!r}; use one of {', '.join(PIPELINES)}")
    return names
