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

_MOST_SHOWN, _CELL, _REPLAY_CELL = 24, 22, 44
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
    """For each game that was both delivered and measured."""
    return [
        _section(corpus, levels / name, groups, read_json(data / "whole_samples.json"))
        for name, corpus in load_corpora(data / "model").items()
        if (levels / name).is_dir() and f"{name}_raw" in groups
    ]


def headlines(name: str, groups: Groups) -> Table:
    """Rows of ours and of the control, which is not told the difficulty."""
    raw, control, delivered = (
        groups[f"{name}_{kind}"] for kind in ("raw", "not_told", "delivered")
    )
    return [
        [f"{name}, delivered: within 0.05", page.cell(delivered, "met"), ""],
        [f"{name}, delivered: seconds a level", page.cell(delivered, "seconds_a_level", ".2f"), ""],
        [f"{name}, raw: valid", page.cell(raw, "valid"), page.cell(control, "valid")],
        [
            f"{name}, raw: error in difficulty",
            *(page.cell(one, "mean_error", ".2f") for one in (raw, control)),
        ],
    ]


def _section(
    corpus: WholeCorpus, folder: Path, groups: Groups, samples: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    rows = read_json(folder / "levels.json")["levels"][:_MOST_SHOWN]
    made = [parse_level(read_text(folder / row["path"]), None) for row in rows]
    shown = corpus.entries[:: max(1, len(corpus.entries) // len(rows))][: len(rows)]
    columns = {title: groups[f"{corpus.name}_{kind}"] for kind, title in _COLUMNS.items()}
    return {
        "corpus": corpus,
        "delivered": [
            _card(level, Path(row["path"]).stem, row["difficulty"])
            for level, row in zip(made, rows, strict=True)
        ],
        "own": [_card(one.level, one.name.rpartition("/")[2], one.difficulty) for one in shown],
        "table": page.compare(columns, _ROWS),
        "plot": _difficulty_plot([row for row in samples if row["game"] == corpus.name]),
        "replay": _replay(made[0]),
    }


def _card(level: WholeLevel, title: str, difficulty: float) -> Card:
    caption = f"{', '.join(level.mechanics)}\ndifficulty {difficulty:.2f}"
    return Card(page.embed(draw_whole(level, _CELL), 128), title, caption)


def _difficulty_plot(samples: Sequence[Mapping[str, Any]]) -> Card:
    axes = page.new_plot("Raw whole levels: difficulty", "asked", "measured")
    for kind, colour, shift in ("not_told", page.REFERENCE, 0.012), ("raw", page.OURS, -0.012):
        own = [row for row in samples if row["kind"] == kind]
        asked, measured = [row["asked"] + shift for row in own], [row["difficulty"] for row in own]
        axes.scatter(asked, measured, 14, colour, alpha=0.6, lw=0, label=_COLUMNS[kind].lower())
    axes.axline((0.5, 0.5), slope=1, color="grey", linewidth=1)
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _replay(level: WholeLevel) -> dict[str, Any]:
    """Each frame lists sprites by their place in one strip of art, with a row and a column."""
    attempt = typical_attempt(level)
    placed = [list(sprites_of(frame, level.rules)) for frame in attempt.frames]
    numbers = {one: at for at, one in enumerate(sorted({s for own in placed for s, _, _ in own}))}
    pictures = [picture_of(sprite, _REPLAY_CELL) for sprite in numbers]
    strip = Image.new(
        "RGBA", (sum(one.width for one in pictures), max(one.height for one in pictures))
    )
    boxes, left = [], 0
    for picture in pictures:
        strip.paste(picture, (left, 0))
        boxes.append((left, *picture.size))
        left += picture.width
    frames = [
        {
            "event": frame.event,
            "move": frame.move,
            "cells": frame.cells,
            "collected": frame.collected,
        }
        | {"sprites": [number for one, *cell in own for number in (numbers[one], *cell)]}
        for frame, own in zip(attempt.frames, placed, strict=True)
    ]
    return {
        "art": page.data_url(png_bytes(strip)),
        "boxes": boxes,
        "cell": _REPLAY_CELL,
        "size": level.size,
        "limit": level.move_limit,
        "goals": level.goals,
        "frames": frames,
    }
