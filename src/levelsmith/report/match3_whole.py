"""The part of the match-3 report on each game of whole levels."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.reading import read_json, read_text
from levelsmith.match3.data.corpus import WholeCorpus, load_corpora
from levelsmith.match3.game.attempts import typical_attempt
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.render.boards import draw_whole, sprites_of
from levelsmith.match3.render.sprites import picture_of
from levelsmith.report import page
from levelsmith.report.page import Card, Groups, Table

_MOST_SHOWN = 24  # levels
_CELL = 22  # pixels
_REPLAY_CELL = 44
_COLUMNS = {
    "delivered": "Delivered",
    "raw": "Raw",
    "not_told": "Raw, not told",
    "no_surrogate": "Raw, no surrogate",
}
_ROWS = {
    "requests": ("Requests", ".0f"),
    "valid": ("Valid", ".1%"),
    "mean_error": ("Mean error in difficulty", ".3f"),
    "met": ("Within 0.05 on fresh games", ".1%"),
    "copies": ("Copies of one of the game's levels", ".1%"),
    "copies_of_drafts": ("Copies of a draft", ".1%"),
    "symmetric": ("Symmetric", ".1%"),
    "two_or_three_mechanics": ("With two or three mechanics", ".1%"),
    "seconds_a_level": ("Seconds a level", ".1f"),
}


def sections(data: Path, levels: Path, groups: Groups) -> list[dict[str, Any]]:
    """Return what the page shows of each game that was both delivered and measured."""
    return [
        _section(corpus, levels / name, groups, read_json(data / "whole_samples.json"))
        for name, corpus in load_corpora(data / "model").items()
        if (levels / name).is_dir() and f"{name}_raw" in groups
    ]


def headlines(name: str, groups: Groups) -> Table:
    """Return a game's headline rows, for ours and for a control that is not told the difficulty."""
    raw, control, delivered = (
        groups[f"{name}_{kind}"] for kind in ("raw", "not_told", "delivered")
    )
    return [
        [f"{name}, delivered: within 0.05", page.cell(delivered, "met"), ""],
        [f"{name}, delivered: seconds a level", page.cell(delivered, "seconds_a_level", ".2f"), ""],
        [f"{name}, raw: valid", page.cell(raw, "valid"), page.cell(control, "valid")],
        [
            f"{name}, raw: error in difficulty",
            *(page.cell(figures, "mean_error", ".2f") for figures in (raw, control)),
        ],
    ]


def _section(
    corpus: WholeCorpus, folder: Path, groups: Groups, samples: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    rows = read_json(folder / "levels.json")["levels"][:_MOST_SHOWN]
    delivered = [parse_level(read_text(folder / row["path"]), None) for row in rows]
    stride = max(1, len(corpus.entries) // len(rows))
    shown = corpus.entries[::stride][: len(rows)]
    columns = {title: groups[f"{corpus.name}_{kind}"] for kind, title in _COLUMNS.items()}
    return {
        "corpus": corpus,
        "delivered": [
            _card(level, Path(row["path"]).stem, row["difficulty"])
            for level, row in zip(delivered, rows, strict=True)
        ],
        "own": [
            _card(entry.level, entry.name.rpartition("/")[2], entry.difficulty) for entry in shown
        ],
        "table": page.compare(columns, _ROWS),
        "plot": _difficulty_plot([row for row in samples if row["game"] == corpus.name]),
        "replay": _replay(delivered[0]),
    }


def _card(level: WholeLevel, title: str, difficulty: float) -> Card:
    caption = f"{', '.join(level.mechanics)}\ndifficulty {difficulty:.2f}"
    return Card(page.embed(draw_whole(level, _CELL), 128), title, caption)


def _difficulty_plot(samples: Sequence[Mapping[str, Any]]) -> Card:
    axes = page.new_plot("Raw whole levels: difficulty", "asked", "measured")
    for kind, colour, shift in ("not_told", page.REFERENCE, 0.012), ("raw", page.OURS, -0.012):
        rows = [row for row in samples if row["kind"] == kind]
        asked = [row["asked"] + shift for row in rows]
        measured = [row["difficulty"] for row in rows]
        axes.scatter(asked, measured, 14, colour, alpha=0.6, lw=0, label=_COLUMNS[kind].lower())
    axes.axline((0.5, 0.5), slope=1, color="grey", linewidth=1)
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _replay(level: WholeLevel) -> dict[str, Any]:
    """Return what the page's script needs to show a typical attempt at a level.

    Each frame has a flat list of its sprites. Each of those is three numbers: its place in one
    strip of art, its row and its column.
    """
    attempt = typical_attempt(level)
    placed_by_frame = [list(sprites_of(frame, level.rules)) for frame in attempt.frames]
    sprites = sorted({sprite for placed in placed_by_frame for sprite, _, _ in placed})
    numbers = {sprite: number for number, sprite in enumerate(sprites)}
    strip, boxes = _strip_of([picture_of(sprite, _REPLAY_CELL) for sprite in sprites])
    frames = []
    for frame, placed in zip(attempt.frames, placed_by_frame, strict=True):
        sprite_numbers = []
        for sprite, row, column in placed:
            sprite_numbers += [numbers[sprite], row, column]
        frames.append(
            {
                "event": frame.event,
                "move": frame.move,
                "cells": frame.cells,
                "collected": frame.collected,
                "sprites": sprite_numbers,
            }
        )
    return {
        "art": page.data_url(png_bytes(strip)),
        "boxes": boxes,
        "cell": _REPLAY_CELL,
        "size": level.size,
        "limit": level.move_limit,
        "goals": level.goals,
        "frames": frames,
    }


def _strip_of(pictures: Sequence[Image.Image]) -> tuple[Image.Image, list[tuple[int, int, int]]]:
    """Return the pictures side by side in one, with the left edge, width and height of each."""
    width = sum(picture.width for picture in pictures)
    height = max(picture.height for picture in pictures)
    strip = Image.new("RGBA", (width, height))
    boxes = []
    left = 0
    for picture in pictures:
        strip.paste(picture, (left, 0))
        boxes.append((left, *picture.size))
        left += picture.width
    return strip, boxes
