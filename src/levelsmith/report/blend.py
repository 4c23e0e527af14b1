"""The blend report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from levelsmith.blend import render
from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.evaluation.figures import MIXES
from levelsmith.blend.game.joint import JointGame
from levelsmith.blend.game.level import PAPER_GAMES
from levelsmith.blend.generation.delivery import between
from levelsmith.blend.model.checkpoint_metrics import NAMES
from levelsmith.blend.model.storage import DENSITIES, Model
from levelsmith.blend.pipeline import load_model
from levelsmith.core.files.reading import read_json
from levelsmith.report import page
from levelsmith.report.page import Card, Groups, Table, cell
from levelsmith.report.samples import read_samples
from levelsmith.tiles.game.level import Level, pixels_of

_MOST_DELIVERED, _A_ROW, _STEPS, _SIDE = 24, 6, 6, 176  # the last in pixels

# Atmakuri, Cooper and Guzdial, Table II: the best of each figure.
_PAPER = {"energy_distance": 0.04016, "finished_by_lode-runner": 0.335, "finished_by_zelda": 0.815}
_RAW = {
    "energy_distance": ("Energy distance to the training segments", ".3f"),
    "standardised_distance": ("The same, standardised", ".3f"),
}
_KINDS = {"copies": ("Copies", ".0%"), "blended": ("A tenth or more from another game", ".0%")}
_MORE = _KINDS | {
    "familiarity": ("2x2 patches that a training segment has", ".1%"),
    **{name: (name.replace("_", " ").capitalize(), ".3f") for name in NAMES},
}
_DELIVERED = {
    "met": ("In the mix, finished, and no copy", ".0%"),
    "played": ("Played, as the main game has rules", ".0%"),
    "worst_share_error": ("Largest error of a share", ".3f"),
    "seconds_a_segment": ("Seconds a segment", ".3f"),
}
_BETWEEN = {
    "ends_match": ("Tiles of the ends that match", ".1%"),
    "worst_end_match": ("At the worst end", ".1%"),
    "steady": ("Strips whose share never goes back", ".0%"),
    "largest_step": ("A strip's largest step of eight", ".2f"),
}
_HALVES = {
    "weave": ("4x4 windows that hold both games", ".0%"),
    "familiar_roles": ("2x2 patches whose roles occur in either game", ".1%"),
    "in_mix": ("Within 0.1 of the mix", ".0%"),
    "energy_distance": _RAW["energy_distance"],
    "copies": _KINDS["copies"],
    "sound_ladder": ("Ladders that join floors", ".0%"),
    "sound_door": ("Doors that sit in walls", ".0%"),
    "sound_enemy": ("Enemies that stand on something", ".0%"),
    "one_background": ("One background", ".0%"),
}


def write_blend_report(data: Path, levels: Path, path: Path, profile: str) -> None:
    """Write the page to `path`, from the stages' outputs in `data` and the delivered `levels`."""
    model, groups = load_model(data / "model"), read_json(data / "metrics.json")
    samples, paper = read_samples(data), read_json(data / "paper/results.json")
    delivered, corpus = read_json(levels / "levels.json")["levels"][:_MOST_DELIVERED], model.corpus
    records: list[Any] = samples.to_dict("records")
    rows = _RAW | {
        f"finished_by_{g}": (f"Finished by the {g} agent", ".1%") for g in model.legend.games
    }
    ends = [
        model.legend.level_of(corpus.grids[corpus.of_part(TRAINING, game)[0]]) for game in (0, 1)
    ]
    real = {"Held-out segments": groups["held_out"]}
    real |= (
        {"The paper's best": _PAPER} if paper and tuple(model.legend.games) == PAPER_GAMES else {}
    )
    halves = {name[5:].capitalize(): one for name, one in groups.items() if name[:5] == "half_"}
    studied = {"default": groups} | {name: one["figures"] for name, one in paper.items()}
    page.write_page(
        "blend",
        path,
        data / "summary.json",
        _summary(groups, list(model.legend.games)),
        profile=profile,
        model=model,
        games=list(model.legend.games),
        density=DENSITIES[int(groups["raw"]["density_used"])],
        delivered=[
            _file_card(levels, row, ".path.png" if row["played"] else ".png") for row in delivered
        ],
        decoded=[_file_card(levels, row, ".decoded.png") for row in delivered[:_A_ROW]],
        dial={mix: _cards([row for row in records if row["asked"] == mix], model) for mix in MIXES},
        mixes=page.compare(
            {f"{mix:g}": groups[f"mix_{round(100 * mix)}"] for mix in MIXES}, _DELIVERED
        ),
        strip=[
            _card(render.draw(one.level, model), _mix(one.shares))
            for one in between(model, ends[0], ends[1], _STEPS)
        ],
        between=page.compare({"Ours": groups["between"]}, _BETWEEN),
        halves={
            name: _cards([row for row in records if row["kind"] == f"half_{name}"], model)
            for name in ("ours", "scissors")
        },
        weaving=page.compare(halves, _HALVES) if halves else [],
        whole=[_whole_card(row, model) for row in records if row["kind"] == "whole"],
        plots=[
            *(_mix_plot(samples[samples.kind == "delivered"], name, model) for name in NAMES),
            page.curves_card("Loss", model.card.curves, ["train/loss", "validation/loss"]),
        ],
        raw={"default": _cards(records, model)}
        | {name: _cards(one["samples"], model) for name, one in paper.items()},
        variants=page.compare(
            {name: one["raw"] for name, one in studied.items()}
            | {"Training": groups["training"]}
            | real,
            rows | _MORE,
        ),
        densities=[
            ["", *DENSITIES],
            *(
                [name, *(cell(one.get(d, {}), "standardised_distance", ".3f") for d in DENSITIES)]
                for name, one in studied.items()
            ),
        ],
    )


def _summary(groups: Groups, games: Sequence[str]) -> Table:
    columns = {"Ours": groups["raw_mixes"], "Scissors": groups.get("scissors", {})}
    rows = {f"finished_by_{game}": (f"finished by {game}", ".1%") for game in games}
    rows |= {"weave": ("windows with both games", ".0%")}
    rows |= {"energy_distance": ("energy distance", ".3f"), "copies": ("copies", ".0%")}
    headings, *raw = page.compare(columns, rows)
    mixes = [groups[f"mix_{round(100 * mix)}"] for mix in MIXES]
    met, seconds = (np.mean([one[key] for one in mixes]) for key in ("met", "seconds_a_segment"))
    return [
        headings,
        ["Delivered: in the mix, finished, no copy", f"{met:.0%}", ""],
        ["Delivered: seconds a segment", f"{seconds:.2f}", ""],
        *([f"Raw mixes: {label}", *cells] for label, *cells in raw),
    ]


def _mix(shares: Mapping[str, float]) -> str:
    return "\n".join(f"{name} {share:.0%}" for name, share in shares.items() if share >= 0.005)


def _card(picture: Image.Image, caption: str = "") -> Card:
    return Card(page.embed(picture.convert("RGB").resize((_SIDE, _SIDE)), 96), "", caption)


def _whole_card(row: Mapping[str, Any], model: Model) -> Card:
    game = JointGame.of(model.legend, row["through"].split(","))
    art, tiles = model.whole_art(game.grid_of(Level(tuple(row["rows"].split()))))
    return Card(
        page.embed(Image.fromarray(pixels_of(art, tiles)), 256), "", " to ".join(game.through)
    )


def _file_card(folder: Path, row: Mapping[str, Any], suffix: str) -> Card:
    with Image.open((folder / row["path"]).with_suffix(suffix)) as picture:
        return _card(picture, _mix(row["shares"]))


def _cards(rows: Sequence[Mapping[str, Any]], model: Model) -> list[Card]:
    return [_card(render.draw(Level(tuple(row["rows"].split())), model)) for row in rows[:_A_ROW]]


def _mix_plot(samples: pd.DataFrame, name: str, model: Model) -> Card:
    axes = page.new_plot(
        name.replace("_", " ").capitalize(),
        f"share of {next(iter(model.legend.games))}",
        "",
        (5.2, 2.8),
    )
    axes.scatter(samples.share, samples[name], 10, page.OURS, alpha=0.4, lw=0)
    means = samples.groupby("asked")[name].mean()
    axes.plot(means.index, means.to_numpy(), ".-", color=page.REFERENCE)
    return page.plot_card(axes)
