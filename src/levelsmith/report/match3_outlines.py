"""The part of the match-3 page that shows the paper's outlines."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import PowerNorm

from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.store import read_card
from levelsmith.match3.game.outline import SIZES, Level, read_level
from levelsmith.match3.paper import drawing as outlines
from levelsmith.match3.paper.corpora import main_corpus, split
from levelsmith.match3.paper.data.corpus import Corpus, load_corpus
from levelsmith.match3.paper.data.growth import load_grown
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.paper.game.replays import typical_game
from levelsmith.match3.settings import Game
from levelsmith.report import match3_tables as tables
from levelsmith.report import page
from levelsmith.report.page import Card
from levelsmith.report.samples import read_samples

_CARDS_A_ROW = 8
_MOST_DELIVERED = 48
_SIZES_COMPARED = 3  # the commonest, at which the corpus is shown beside raw levels
_SIZES_PLOTTED = 8

Row = Mapping[str, Any]


def sections(data: Path, levels: Path, groups: page.Groups) -> dict[str, Any]:
    """Return what the page shows of outlines."""
    corpus = load_corpus(data / "corpus.json")
    card = read_card(data / "model")
    game = corpus.game
    samples: list[Any] = read_samples(data).to_dict("records")
    delivered = read_json(levels / "levels.json")["levels"][:_MOST_DELIVERED]
    paper = read_json(data / "paper" / "results.json")
    stylized = read_json(data / "stylized" / "results.json")
    baselines = page.read_study(data / "paper")
    grown = load_grown(data / "grown.csv")
    shares = [
        f"validation/{name}" for name in ("difficulty_accuracy", "in_style", "tile_distribution")
    ]
    return dict(  # noqa: C408 (the names are the template's)
        outline_summary=tables.summary(groups),
        corpus=corpus,
        card=card,
        grown=len({entry.level for entry in grown}),
        requests=len(samples),
        deliveries=int(groups["delivered"]["requests"]),
        delivered=[_delivered_card(levels, row, game) for row in delivered],
        replay=_replay(read_level(levels / delivered[0]["path"]), game),
        comparisons=_corpus_beside_output(corpus, samples),
        raw=_sample_cards(samples, 2 * _CARDS_A_ROW),
        plots=[
            _difficulty_plot(samples, game),
            _tile_plot(corpus, samples),
            page.curves_card("Loss, nats a board", card.curves, ["train/loss", "validation/loss"]),
            page.curves_card("Validation", card.curves, shares),
        ],
        heat_maps=[
            _heat_map("The corpus", corpus.labels.items(), game),
            _heat_map(
                "The paper's main corpus, training part",
                split(main_corpus(corpus, card.seed))[0].labels.items(),
                game,
            ),
            _heat_map("Grown levels", ((entry.level, entry.median_moves) for entry in grown), game),
        ],
        on_our_requests=tables.on_our_requests(groups, baselines),
        on_paper_requests=tables.on_paper_requests(groups, baselines),
        avalons_gain=tables.avalons_gain(baselines),
        stylized=tables.stylized(page.read_study(data / "stylized")),
        variants={
            name: _sample_cards(results["samples"], _CARDS_A_ROW)
            for name, results in (paper | stylized).items()
            if not name[-1].isdigit()
        },
    )


def _card(level: Level, title: str, caption: str, cell: int = 14) -> Card:
    return Card(page.embed(outlines.draw_outline(level, cell)), title, caption)


def _delivered_card(folder: Path, row: Row, game: Game) -> Card:
    caption = (
        f"{row['median_moves']:g} moves ± {row['std_moves']:.1f}\n"
        f"{row['win_rate']:.0%} won in {game.move_limit}\n{row['reshuffles']:.2f} reshuffles a game"
    )
    return _card(read_level(folder / row["path"]), Path(row["path"]).stem, caption, 18)


def _sample_cards(samples: Sequence[Row], count: int) -> list[Card]:
    """Return cards for up to `count` of the samples, picked at random with a fixed seed."""
    indices = np.random.default_rng(0).permutation(len(samples))[:count]
    chosen = [samples[index] for index in indices]
    return [
        _card(
            Level.from_line(row["layout"]),
            f"{row['size']} {row['symmetry']}",
            f"asked {row['target']:g}, got {row['median_moves']:g}",
        )
        for row in chosen
    ]


def _by_size(corpus: Corpus) -> dict[str, list[Level]]:
    """Return the corpus's levels by their size, with the commonest size first."""
    groups = defaultdict(list)
    for level in corpus.labels:
        groups["{}x{}".format(*level.size)].append(level)
    return dict(sorted(groups.items(), key=lambda group: -len(group[1])))


def _alike(corpus: Corpus, levels: Sequence[Level], samples: Sequence[Row], size: str) -> list[Row]:
    """Return the raw levels of a size. Those asked to be no harder than `levels` come first."""
    hardest = max(corpus.labels[level] for level in levels)
    rows = [row for row in samples if row["size"] == size]
    return sorted(rows, key=lambda row: max(0, row["target"] - hardest))


def _corpus_beside_output(corpus: Corpus, samples: Sequence[Row]) -> list[tuple[list[Card], ...]]:
    """Return cards of the corpus's levels and of like raw ones, for each of the commonest sizes."""
    half = _CARDS_A_ROW // 2
    pairs: list[tuple[list[Card], ...]] = []
    for size, levels in list(_by_size(corpus).items())[:_SIZES_COMPARED]:
        real = [_card(level, size, f"{corpus.labels[level]:.3g} moves") for level in levels[:half]]
        raw = _sample_cards(_alike(corpus, levels, samples, size)[:half], half)
        pairs.append((real, raw))
    return pairs


def _difficulty_plot(samples: Sequence[Row], game: Game) -> Card:
    axes = page.new_plot("Raw levels: moves asked and measured", "target", "the bot's median")
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, (2, len(samples)))
    targets = np.array([row["target"] for row in samples])
    medians = [row["median_moves"] for row in samples]
    fewest = [open_board_moves(*map(int, row["size"].split("x")), game) for row in samples]
    for moves, colour, label in (
        (fewest, page.REFERENCE, "open board"),
        (medians, page.OURS, "ours"),
    ):
        axes.scatter(
            targets + jitter[0], moves + jitter[1], 7, colour, alpha=0.5, lw=0, label=label
        )
    axes.axline((targets.min(), targets.min()), slope=1, color="grey", linewidth=1)
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _tile_plot(corpus: Corpus, samples: Sequence[Row]) -> Card:
    axes = page.new_plot("Blocks and gaps, at the corpus's difficulties", "size", "cells a level")
    sizes = dict(list(_by_size(corpus).items())[:_SIZES_PLOTTED])
    for place, (size, levels) in enumerate(sizes.items()):
        hardest = max(corpus.labels[level] for level in levels)
        raw_layouts = [
            row["layout"] for row in samples if row["size"] == size and row["target"] <= hardest
        ]
        for lines, shift, colour, label in (
            ([level.line for level in levels], -0.15, page.REFERENCE, "corpus"),
            (raw_layouts, 0.15, page.OURS, "raw"),
        ):
            counts = [line.count("#") + line.count("o") for line in lines]
            axes.scatter(
                [place + shift] * len(counts),
                counts,
                16,
                colour,
                alpha=0.45,
                lw=0,
                label=None if place else label,
            )
    axes.set_xticks(range(len(sizes)), list(sizes))
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _heat_map(title: str, labels: Iterable[tuple[Level, float]], game: Game) -> Card:
    """Plot how many levels there are of each size and median, as the paper's figure 4 does."""
    counts = np.zeros((game.max_moves + 2, len(SIZES)))
    for level, moves in labels:
        counts[round(moves), SIZES.index(level.size)] += 1
    shown = np.ma.masked_equal(counts, 0)
    axes = page.new_plot(title, "size", "median moves", (10.6, 3.0))
    scale = PowerNorm(0.5, 1, max(2, counts.max()))
    image = axes.imshow(shown, origin="lower", aspect="auto", norm=scale, cmap="viridis_r")
    axes.axhline(game.move_limit + 0.5, color="crimson", linewidth=1)
    axes.set_ylim(bottom=max(0, int(np.flatnonzero(counts.any(axis=1))[0]) - 2))
    axes.set_xticks(range(len(SIZES)), [f"{w}x{h}" for w, h in SIZES], rotation=90, fontsize=7)
    axes.figure.colorbar(image, label="levels", pad=0.01)
    return page.plot_card(axes)


def _replay(level: Level, game: Game) -> dict[str, object]:
    """Return what the page's script needs to show a typical game of a level."""
    tiles = {
        "field": outlines.PLAYFIELD_COLOURS,
        "block": outlines.BLOCK_COLOUR,
        "gap": outlines.GAP_COLOUR,
    }
    return typical_game(level, game) | {"paint": tiles}
