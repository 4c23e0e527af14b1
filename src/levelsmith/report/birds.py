"""The Science Birds report."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.birds import render
from levelsmith.birds.data.corpus import load_corpus
from levelsmith.birds.game import rules
from levelsmith.birds.game.formats import read_level
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.reading import parse_level
from levelsmith.birds.game.replays import film
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.store import read_card
from levelsmith.report import page
from levelsmith.report.page import Card, Groups, Table, cell
from levelsmith.report.samples import read_samples

_MOST_DELIVERED = 48
_COMPARED = 8  # levels of the corpus, and as many raw ones
_SAMPLES_A_VARIANT = 4
_UNIT = 22  # pixels for one of the game's units of length
_REPLAY_UNIT = 40

# Tanabe, Fukuchi, Sakuma and Akimoto, Tables 1 and 2.
_PAPER = {"stable": 0.96, "words": 1376 / 1503, "pairs": 2737 / 1832}
_RAW = {
    "stable": ("Stable", ".1%"),
    "useful": ("Stable, no copy, a pig and 7 blocks", ".1%"),
    "useful_against_grown": ("The same, and no copy of a grown level", ".1%"),
    "copies": ("Copies of a corpus level", ".1%"),
    "copies_with_grown": ("Copies of a corpus level or a grown one", ".1%"),
    "with_blocks": ("Has a block", ".1%"),
    "words": ("Distinct words, of the corpus's", ".0%"),
    "pairs": ("Distinct pairs of words", ".0%"),
    "words_of_shape": ("Distinct words, material and place ignored", ".0%"),
    "pairs_of_shape": ("Distinct pairs, material and place ignored", ".0%"),
    "median_blocks": ("Median blocks", ".0f"),
    "pigs": ("Pigs a level", ".1f"),
}
_CORPUS = {
    "stable": ("As they are", ".1%"),
    "stable_after_papers_encoding": ("After the paper's encoding and decoding", ".1%"),
    "stable_after_our_encoding": ("After ours", ".1%"),
    "stable_with_noise": ("With x noise of 0.15", ".1%"),
}
_LATENT = {
    "loss": ("Loss on held-out grown levels, in nats", ".1f"),
    "loss_with_anothers_latent": ("The same, with its own plan and another level's vector", ".1f"),
    "kl": ("KL divergence, in nats", ".1f"),
    "alike_when_near": ("Near vectors that give the same blocks", ".0%"),
    "alike_when_far": ("Unrelated vectors that do, with the same noise", ".0%"),
}
_EVOLUTION = {
    "found": ("Runs that delivered a level", ".0%"),
    "best": ("Best level's value; lower is better", ".1f"),
    "fresh_count": ("Mean count, on fresh vectors of the best spread", ".1f"),
    "fresh_stable": ("Stable, of those", ".0%"),
}

Row = Mapping[str, Any]


def write_birds_report(data: Path, levels: Path, path: Path, profile: str) -> None:
    """Write the page to `path`, from the stages' outputs in `data` and the delivered `levels`."""
    corpus = load_corpus(data / "corpus.json")
    card = read_card(data / "model")
    groups = read_json(data / "metrics.json")
    paper = read_json(data / "paper/results.json")
    samples: list[Any] = read_samples(data).to_dict("records")
    rows = read_json(levels / "levels.json")["levels"][:_MOST_DELIVERED]
    delivered = [read_level(levels / row["path"]) for row in rows]
    replayed = max(range(len(rows)), key=lambda index: len(rows[index]["shots"]))
    searches = _searches(data / "evolution")
    objectives = [name.removeprefix("cma-") for name in searches if name.startswith("cma-")]
    variants = {name: results["figures"]["raw"] for name, results in paper.items()}
    raw_columns = {"default": groups["raw"], "untrained": groups.get("untrained", {}), **variants}
    if variants:
        raw_columns["The paper's word"] = _PAPER
    page.write_page(
        "birds",
        path,
        data / "summary.json",
        _summary(groups),
        profile=profile,
        corpus=corpus,
        card=card,
        groups=groups,
        delivered=[
            _card(level, Path(row["path"]).stem, _outcome(row))
            for level, row in zip(delivered, rows, strict=True)
        ],
        replay=_replay(delivered[replayed]) | {"name": Path(rows[replayed]["path"]).stem},
        known=[_card(level, "", "") for level in corpus.training[:_COMPARED]],
        raw=_sample_cards(samples[:_COMPARED]),
        evolved=_evolved_cards(objectives, searches),
        evolution_plots=[_evolution_plot(objective, searches) for objective in objectives],
        evolution=_evolution_table(searches),
        word_evolution=_evolution_table(_searches(data / "word_evolution")),
        plots=[
            page.curves_card("Loss, nats a level", card.curves, ["train/loss", "validation/loss"]),
            page.curves_card("Raw levels", card.curves, ["validation/stable", "validation/useful"]),
        ],
        latent=page.compare({"Ours": groups["latent"]}, _LATENT),
        standing=page.compare({"Stable": groups["corpus"]}, _CORPUS),
        losses=_losses(read_json(data / "losses.json")),
        all_raw=page.compare(raw_columns, _RAW),
        variants={
            name: _sample_cards(results["samples"][:_SAMPLES_A_VARIANT])
            for name, results in paper.items()
        },
    )


def _searches(folder: Path) -> dict[str, list[Row]]:
    """Return the runs of each method and objective."""
    searches: dict[str, list[Row]] = defaultdict(list)
    if folder.exists():  # the first release has no `word_evolution`
        for name, run in read_json(folder / "results.json").items():
            searches[name.rpartition("-")[0]].append(run)
    return searches


def _evolved_cards(objectives: Sequence[str], searches: Mapping[str, Sequence[Row]]) -> list[Card]:
    cards = []
    for objective in objectives:
        for run in searches[f"cma-{objective}"]:
            for row in run["samples"]:
                cards.append(_card(parse_level(row["xml"]), objective, f"value {row['value']:g}"))
    return cards


def _evolution_table(searches: Mapping[str, Sequence[Row]]) -> Table:
    figures = {}
    for name, runs in searches.items():
        figures[name] = [run["figures"]["evolution"] for run in runs]
    return page.compare(figures, _EVOLUTION)


def _summary(groups: Groups) -> Table:
    columns = {"Ours": groups["raw"], "Untrained": groups.get("untrained", {})}
    keys = "stable", "useful", "copies"
    headings, *rows = page.compare(columns, {key: _RAW[key] for key in keys})
    delivered = groups["delivered"]
    blocks = f"Delivered: median blocks (corpus {groups['corpus']['median_blocks']:g})"
    return [
        headings,
        ["Delivered: stands, is won, no copy", cell(delivered, "met"), ""],
        [blocks, cell(delivered, "median_blocks", "g"), ""],
        ["Delivered: seconds a level", cell(delivered, "seconds_a_level", ".2f"), ""],
        *([f"Raw: {label.lower()}", *cells] for label, *cells in rows),
    ]


def _card(level: Level, title: str, caption: str) -> Card:
    return Card(page.embed(render.draw(level, _UNIT, with_slingshot=False)), title, caption)


def _outcome(row: Row) -> str:
    won = f"won with {len(row['shots'])} of {row['birds']} birds"
    pig_word = "pig" if row["pigs"] == 1 else "pigs"
    return f"{row['blocks']} blocks, {row['pigs']} {pig_word}\n{won}"


def _sample_cards(samples: Sequence[Row]) -> list[Card]:
    return [
        _card(parse_level(row["xml"]), "", "stands" if row["stable"] else "falls")
        for row in samples
    ]


def _losses(losses: Mapping[str, Mapping[str, Mapping[str, int]]]) -> Table:
    """Return a table of the objects that each encoding loses, by cause."""
    totals = {
        name: sum(map(Counter, by_level.values()), Counter[str]())
        for name, by_level in losses.items()
    }
    causes = sorted({cause for counts in totals.values() for cause in counts})
    rows = (
        [cause, f"{totals['ours'][cause]:,}", f"{totals['paper'][cause]:,}"] for cause in causes
    )
    return [["Objects", "Our encoding", "The paper's"], *rows]


def _evolution_plot(objective: str, searches: Mapping[str, Sequence[Row]]) -> Card:
    axes = page.new_plot(f"Evolution: {objective}", "generation", "objective; lower is better")
    for method, colour in ("cma", page.OURS), ("random", page.REFERENCE):
        for number, run in enumerate(searches.get(f"{method}-{objective}", ())):
            for name, style, width in ("best", "-", 1.6), ("mean", ":", 1):
                values = [point.get(name, np.nan) for point in run["curves"]]
                label = None if number else f"{method}: {name}"
                axes.plot(range(1, len(values) + 1), values, style, c=colour, lw=width, label=label)
    axes.legend(frameon=False, fontsize="small")
    return page.plot_card(axes)


def _replay(level: Level) -> dict[str, object]:
    """Return what the page's script needs to show the agent's winning game."""
    game = film(level, rules.play(level).shots)
    view = render.view_of(level, with_slingshot=True)
    platforms = tuple(piece for piece in level.pieces if piece.tag == "Platform")
    scenery = render.draw(Level(platforms, (), level.slingshot), _REPLAY_UNIT)
    for body in game["cast"]:
        body["colour"] = render.COLOURS.get(body["name"], render.COLOURS["Pig"])
    size = [round(side * _REPLAY_UNIT) for side in (view.right - view.left, view.top - view.bottom)]
    stage = {"scenery": page.embed(scenery), "sky": render.SKY, "size": size, "unit": _REPLAY_UNIT}
    return game | {"left": view.left, "top": view.top} | stage
