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
from levelsmith.report.page import Card, Groups, Study, Table, cell
from levelsmith.report.samples import read_samples
from levelsmith.tiles.game.level import Level, pixels_of

_MOST_DELIVERED = 24
_A_ROW = 6  # cards
_STEPS = 6  # of the strip from one game's segment to the other's
_SIDE = 176  # pixels of a card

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
    model = load_model(data / "model")
    groups = read_json(data / "metrics.json")
    samples = read_samples(data)
    paper = read_json(data / "paper/results.json")
    delivered = read_json(levels / "levels.json")["levels"][:_MOST_DELIVERED]
    records: list[Any] = samples.to_dict("records")
    games = list(model.legend.games)
    halves = {
        name.removeprefix("half_").capitalize(): figures
        for name, figures in groups.items()
        if name.startswith("half_")
    }
    studied = {"default": groups} | {name: results["figures"] for name, results in paper.items()}

    def cards_where(column: str, value: object) -> list[Card]:
        return _cards([row for row in records if row[column] == value], model)

    page.write_page(
        "blend",
        path,
        data / "summary.json",
        _summary(groups, games),
        profile=profile,
        model=model,
        games=games,
        density=DENSITIES[int(groups["raw"]["density_used"])],
        delivered=[
            _file_card(levels, row, ".path.png" if row["played"] else ".png") for row in delivered
        ],
        decoded=[_file_card(levels, row, ".decoded.png") for row in delivered[:_A_ROW]],
        dial={mix: cards_where("asked", mix) for mix in MIXES},
        mixes=page.compare(
            {f"{mix:g}": groups[f"mix_{round(100 * mix)}"] for mix in MIXES}, _DELIVERED
        ),
        strip=_strip_cards(model),
        between=page.compare({"Ours": groups["between"]}, _BETWEEN),
        halves={name: cards_where("kind", f"half_{name}") for name in ("ours", "scissors")},
        weaving=page.compare(halves, _HALVES) if halves else [],
        whole=[_whole_card(row, model) for row in records if row["kind"] == "whole"],
        plots=[
            *(_mix_plot(samples[samples.kind == "delivered"], name, model) for name in NAMES),
            page.curves_card("Loss", model.card.curves, ["train/loss", "validation/loss"]),
        ],
        raw={"default": _cards(records, model)}
        | {name: _cards(results["samples"], model) for name, results in paper.items()},
        variants=_variants_table(groups, studied, games, has_paper=bool(paper)),
        densities=_densities_table(studied),
    )


def _strip_cards(model: Model) -> list[Card]:
    """Return the steps from the first game's first training segment to the second game's."""
    corpus = model.corpus
    ends = []
    for game in 0, 1:
        first_segment = corpus.of_part(TRAINING, game)[0]
        ends.append(model.legend.level_of(corpus.grids[first_segment]))
    steps = between(model, ends[0], ends[1], _STEPS)
    return [_card(render.draw(step.level, model), _mix_caption(step.shares)) for step in steps]


def _variants_table(groups: Groups, studied: Study, games: Sequence[str], has_paper: bool) -> Table:
    """Return each variant's raw figures, beside those of real segments and any published ones."""
    columns = {name: figures["raw"] for name, figures in studied.items()}
    columns["Training"] = groups["training"]
    columns["Held-out segments"] = groups["held_out"]
    if has_paper and tuple(games) == PAPER_GAMES:
        columns["The paper's best"] = _PAPER
    finished = {f"finished_by_{game}": (f"Finished by the {game} agent", ".1%") for game in games}
    return page.compare(columns, _RAW | finished | _MORE)


def _densities_table(studied: Study) -> Table:
    """Return each variant's standardised distance, for each of the `DENSITIES`."""
    table = [["", *DENSITIES]]
    for name, groups in studied.items():
        cells = [
            cell(groups.get(density, {}), "standardised_distance", ".3f") for density in DENSITIES
        ]
        table.append([name, *cells])
    return table


def _summary(groups: Groups, games: Sequence[str]) -> Table:
    columns = {"Ours": groups["raw_mixes"], "Scissors": groups.get("scissors", {})}
    rows = {f"finished_by_{game}": (f"finished by {game}", ".1%") for game in games}
    rows |= {"weave": ("windows with both games", ".0%")}
    rows |= {"energy_distance": ("energy distance", ".3f"), "copies": ("copies", ".0%")}
    headings, *raw = page.compare(columns, rows)
    mixes = [groups[f"mix_{round(100 * mix)}"] for mix in MIXES]
    met = np.mean([figures["met"] for figures in mixes])
    seconds = np.mean([figures["seconds_a_segment"] for figures in mixes])
    return [
        headings,
        ["Delivered: in the mix, finished, no copy", f"{met:.0%}", ""],
        ["Delivered: seconds a segment", f"{seconds:.2f}", ""],
        *([f"Raw mixes: {label}", *cells] for label, *cells in raw),
    ]


def _mix_caption(shares: Mapping[str, float]) -> str:
    """Return a line for each game's share, leaving out any below half a percent."""
    return "\n".join(f"{name} {share:.0%}" for name, share in shares.items() if share >= 0.005)


def _card(picture: Image.Image, caption: str = "") -> Card:
    return Card(page.embed(picture.convert("RGB").resize((_SIDE, _SIDE)), 96), "", caption)


def _whole_card(row: Mapping[str, Any], model: Model) -> Card:
    game = JointGame.of(model.legend, row["through"].split(","))
    art, tiles = model.whole_art(game.grid_of(_level_in(row)))
    picture = Image.fromarray(pixels_of(art, tiles))
    return Card(page.embed(picture, 256), "", " to ".join(game.through))


def _level_in(row: Mapping[str, Any]) -> Level:
    return Level(tuple(row["rows"].split()))


def _file_card(folder: Path, row: Mapping[str, Any], suffix: str) -> Card:
    with Image.open((folder / row["path"]).with_suffix(suffix)) as picture:
        return _card(picture, _mix_caption(row["shares"]))


def _cards(rows: Sequence[Mapping[str, Any]], model: Model) -> list[Card]:
    return [_card(render.draw(_level_in(row), model)) for row in rows[:_A_ROW]]


def _mix_plot(samples: pd.DataFrame, name: str, model: Model) -> Card:
    """Plot one measure of the segments against their share of the first game."""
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
