"""The tiles report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.store import read_card
from levelsmith.report import page
from levelsmith.report.page import Card, Groups, Table, cell
from levelsmith.report.samples import read_samples
from levelsmith.tiles import render
from levelsmith.tiles.data.corpus import load_corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, load_embedding
from levelsmith.tiles.data.measures import STYLE_METRICS
from levelsmith.tiles.evaluation.affordances import predict_affordances
from levelsmith.tiles.game.level import from_lines
from levelsmith.tiles.game.reading.files import read_level
from levelsmith.tiles.game.tile_game import Game, Stretch
from levelsmith.tiles.game.verdict import verify

_SHOWN = 4  # delivered levels of each game
_WIDEST, _TALLEST = 1160, 900  # pixels of a picture
_LEGEND_SIDE = 40  # pixels of a tile in the legend
_REPLAY_SIDE = 24  # and in the replay
_LONGEST = 150  # lines of a level of the corpus
_RANGES = ("density", "linearity"), ("leniency", "interestingness")  # the axes of each plot

# Jadhav and Guzdial, Tables 1 and 3: the two-step generator on Mario.
_PAPER = {"playable_by_arcs": 0.4, "silhouette": 0.91, "ssim": 0.9976}
_LEVELS = {
    "playable": ("Playable", ".1%"),
    "safe_and_playable": ("Playable, with ground at both ends", ".1%"),
    "playable_by_arcs": ("Playable by the paper's agent", ".1%"),
    "unseen_changes": ("Changes of tile that the game never has", ".1%"),
    **{name: (name.replace("_", " ").capitalize(), ".3g") for name in STYLE_METRICS},
    **{
        f"{name}_off": (f"{name.replace('_', ' ').capitalize()}, in corpus deviations", "+.2f")
        for name in STYLE_METRICS
    },
    "background": ("Cells of the commonest symbol", ".1%"),
    "whole_pipes": ("Pipes that are whole", ".1%"),
    "pipes_a_column": ("Pipes a column", ".3f"),
    "longest_copied_run": ("Longest copied run, median", "g"),
    "edit_distance_to_training": ("Cells that differ from the nearest training level", ".1%"),
    "edit_distance_to_test": ("Cells that differ from the nearest test level", ".1%"),
    "symbols_used": ("Symbols that appear", ".0%"),
    "found": ("Levels found", ".0%"),
    "seconds_a_level": ("Seconds a level", ".2f"),
}
_STEPS = {
    "clusters": ("Clusters", "g"),
    "purity": ("Their purity against the symbols, the commonest aside", ".2f"),
    "silhouette": ("Silhouette, on test levels", ".2f"),
    "ssim": ("SSIM of test levels, drawn from their terrain", ".3f"),
    "ssim_unaided": ("The same, without the real line before", ".3f"),
    "ssim_nearest_art": ("SSIM of each tile's nearest in the training levels", ".3f"),
    "ssim_own_art": ("SSIM in the level's own art", ".3f"),
}
_AFFORDANCES = {
    "overlap": ("Overlap with the annotation, by cell", ".0%"),
    "rule_overlap": ("The commonest is empty, the rest solid", ".0%"),
    "pixels_overlap": ("From the pixels alone", ".0%"),
    "baseline_overlap": ("Always saying the commonest", ".0%"),
    "overlap_by_symbol": ("Overlap, by symbol", ".0%"),
    "baseline_overlap_by_symbol": ("Always saying the commonest", ".0%"),
}


def write_tiles_report(data: Path, levels: Path, path: Path, profile: str) -> None:
    """Write the page to `path`, from the stages' outputs in `data` and the delivered `levels`."""
    corpus = load_corpus(data / "corpus")
    card = read_card(data / "model")
    groups = read_json(data / "metrics.json")
    samples = read_samples(data, "game")
    embedding = load_embedding(data / "embedding")
    paper = read_json(data / "paper/results.json")
    delivered = read_json(levels / "levels.json")["levels"]
    games = [corpus.game(name.removesuffix("/raw")) for name in groups if name.endswith("/raw")]
    first = games[0]
    variants = {
        name: results
        for name, results in paper.items()
        if f"{first.name}/raw" in results["figures"]
    }
    affordances = {
        name: results["figures"]["affordances"]
        for name, results in paper.items()
        if "affordances" in results["figures"]
    }
    page.write_page(
        "tiles",
        path,
        data / "summary.json",
        _summary(groups, [game.name for game in games]),
        profile=profile,
        corpus=corpus,
        card=card,
        sections=[
            _section(game, _delivered_cards(levels, delivered, game), groups, samples, card.curves)
            for game in games
        ],
        legends={game.name: _legend_cards(game, embedding) for game in corpus.games},
        embedding=page.curves_card(
            "The embedding's loss", embedding.card.curves, ["train/loss", "validation/loss"]
        ),
        components=int(embedding.card.curves[-1]["validation/components"]),
        first=first.name,
        replay=_first_replay(levels, delivered, games),
        variants={
            name: _raw_cards(results["samples"], first)[:2] for name, results in variants.items()
        },
        translated=_translated_cards(paper.get("two-step", {}).get("samples", ()), first),
        with_no_text={
            name: _with_no_text(load_corpus(data / "paper" / name).game(), results)
            for name, results in paper.items()
            if name.startswith("two-step-")
        },
        compared=_variants_table(first.name, groups, variants),
        affordances=page.compare(affordances, _AFFORDANCES),
    )


def _section(
    game: Game,
    delivered: list[Card],
    groups: Groups,
    samples: pd.DataFrame,
    curves: Sequence[Mapping[str, float]],
) -> dict[str, Any]:
    """Return what the page shows of one game."""
    records: list[Any] = samples.to_dict("records")
    columns = {
        kind.capitalize(): groups.get(f"{game.name}/{kind}", {})
        for kind in ("delivered", "raw", "untrained", "corpus")
    }
    losses = [f"{game.name}/{part}/loss" for part in ("train", "validation")]
    return {
        "name": game.name,
        "delivered": delivered,
        "known": [_stretch_card(stretch, game) for stretch in game.stretches_of(0)[:2]],
        "raw": _raw_cards(records, game)[:2],
        "table": page.compare(columns, _LEVELS),
        "steps": page.compare({"Ours": groups[f"{game.name}/steps"]}, _STEPS),
        "ranges": [_range_plot(samples[samples.game == game.name], x, y) for x, y in _RANGES],
        "curves": page.curves_card("Loss, nats a cell", curves, losses),
    }


def _variants_table(game: str, groups: Groups, variants: Mapping[str, Any]) -> Table:
    """Return the default model's figures on a game, beside the variants' and any published ones."""
    studied = {"default": groups} | {name: results["figures"] for name, results in variants.items()}
    columns = {
        name: figures[f"{game}/raw"] | figures[f"{game}/steps"] for name, figures in studied.items()
    }
    if variants and game == "mario":
        columns["The paper's two-step"] = _PAPER
    return page.compare(columns, _LEVELS | _STEPS)


def _translated_cards(samples: Sequence[Mapping[str, Any]], game: Game) -> list[Card]:
    cards = []
    for kind, title in ("test", "A test level"), ("translated", "Drawn from its clusters"):
        for level in render.sampled_levels(samples, game, kind):
            cards.append(_card(render.draw(level, game), title))
    return cards


def _summary(groups: Groups, games: Sequence[str]) -> Table:
    """Return the headline figures with a row for each game, so that any number fit a terminal."""

    def playable(group: str) -> str:
        return cell(groups.get(group, {}), "playable", ".0%") or "-"

    def largest_gap(group: str) -> str:
        gaps = [abs(value) for key, value in groups.get(group, {}).items() if key.endswith("_off")]
        return f"{max(gaps):.1f}" if gaps else "-"

    kinds = "delivered", "raw", "untrained"
    table = [["Finished (style gap)", *map(str.capitalize, kinds), "Corpus"]]
    for game in games:
        names = [f"{game}/{kind}" for kind in kinds]
        cells = [f"{playable(name)} ({largest_gap(name)})" for name in names]
        table.append([game, *cells, playable(f"{game}/corpus")])
    return table


def _card(picture: Image.Image, title: str = "", caption: str = "") -> Card:
    is_wide = picture.width > 2 * picture.height
    most_width = _WIDEST if is_wide else _WIDEST // 4
    picture.thumbnail((most_width, _TALLEST))
    return Card(page.embed(picture, 128), title, caption)


def _stretch_card(stretch: Stretch, game: Game, title: str = "") -> Card:
    """Return a card of one of the game's own levels, cut short if it is long."""
    level = game.level_of(from_lines(stretch.tiles[:_LONGEST], game.description))
    return _card(render.draw(level, game), title)


def _rows_of(game: Game, rows: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Return the rows of a game's delivered levels, whose files are named after it."""
    return [row for row in rows if row["path"].rpartition("-")[0] == game.name]


def _delivered_cards(folder: Path, rows: Sequence[Mapping[str, Any]], game: Game) -> list[Card]:
    cards = []
    for row in _rows_of(game, rows)[:_SHOWN]:
        suffix = ".path.png" if row["played"] else ".png"
        with Image.open((folder / row["path"]).with_suffix(suffix)) as picture:
            verdict = f"finished in {row['steps']} steps" if row["played"] else "not played"
            cards.append(_card(picture.convert("RGB"), Path(row["path"]).stem, verdict))
    return cards


def _first_replay(
    folder: Path, rows: Sequence[Mapping[str, Any]], games: Sequence[Game]
) -> dict[str, Any] | None:
    """Return the replay of the first game that has one."""
    for game in games:
        if replay := _replay(folder, rows, game):
            return replay
    return None


def _replay(folder: Path, rows: Sequence[Mapping[str, Any]], game: Game) -> dict[str, Any] | None:
    """Return what the page's script needs to replay a game's first delivered level, or None.

    A frame has its number, its keys, and each body's place.
    """
    game_rows = _rows_of(game, rows)
    if not game_rows or not game.description.movement:
        return None
    path = folder / game_rows[0]["path"]
    level = read_level(path.with_suffix(".txt"), game.description)
    replay = verify(level, game.description).replay()
    if replay["bodies"]:
        bodies = replay["bodies"]
        keys = ["", *replay["keys"]]
        milliseconds_a_frame = 33
    else:
        bodies = [[column + 0.5, row + 1] for row, column in replay["frames"]]
        keys = [""] * len(bodies)
        milliseconds_a_frame = 120
    with Image.open(path.with_suffix(".png")) as picture:
        scale = _REPLAY_SIDE / game.art.shape[1]
        size = round(picture.width * scale), round(picture.height * scale)
        terrain = page.embed(picture.convert("RGB").resize(size, Image.Resampling.BOX), 128)
    view = min(size[0], 2 * _WIDEST // 3), min(size[1], _TALLEST // 2)
    frames = [[number, *frame] for number, frame in enumerate(zip(keys, bodies, strict=True))]
    if not frames:
        return None
    return {
        "name": path.stem,
        "terrain": terrain,
        "size": view,
        "cell": _REPLAY_SIDE,
        "frames": frames,
        "pace": milliseconds_a_frame,
    }


def _raw_cards(samples: Sequence[Mapping[str, Any]], game: Game) -> list[Card]:
    return [_card(render.draw(level, game)) for level in render.sampled_levels(samples, game)]


def _with_no_text(game: Game, results: Mapping[str, Any]) -> dict[str, Any]:
    """Return the cards and the table of a study on a game that has pictures but no text."""
    groups = {
        kind: results["figures"][f"{game.name}/{kind}"] for kind in ("raw", "untrained", "corpus")
    }
    groups["raw"] = groups["raw"] | results["figures"][f"{game.name}/steps"]
    return {
        "cards": [
            _stretch_card(game.stretches[0], game, "The game's own"),
            *_raw_cards(results["samples"], game)[:3],
        ],
        "table": page.compare(
            {kind.capitalize(): figures for kind, figures in groups.items()}, _LEVELS | _STEPS
        ),
    }


def _legend_cards(game: Game, embedding: Embedding) -> list[Card]:
    """Return a card for each symbol: its commonest tile, its share of cells and its affordances."""
    predicted = {} if game.description.is_annotated else predict_affordances(embedding, game)
    rarest_first = np.argsort(game.counts, kind="stable")
    commonest = {str(game.symbols[tile]): tile for tile in rarest_first}
    cards = []
    for symbol, tile in reversed(commonest.items()):
        entry = game.description.legend[symbol]
        if predicted:
            affordances = f"predicted: {', '.join(predicted[symbol]) or 'none'}"
        else:
            affordances = ", ".join(entry.affordances)
        picture = Image.fromarray(game.art[tile])
        enlarged = picture.resize((_LEGEND_SIDE, _LEGEND_SIDE), Image.Resampling.NEAREST)
        share = game.counts[game.symbols == symbol].sum() / game.counts.sum()
        caption = f"{share:.1%}\n{affordances}"
        cards.append(Card(page.embed(enlarged), f"{symbol} {entry.name}", caption))
    return cards


def _range_plot(samples: pd.DataFrame, x: str, y: str) -> Card:
    """Plot two measures of the corpus and of the output, side by side on the same scales."""
    placeholder = page.new_plot("", "", "", (7.2, 2.8))
    figure = placeholder.get_figure(root=True)
    assert figure is not None
    placeholder.remove()
    kinds = "corpus", "raw", "delivered"
    panels = figure.subplots(1, len(kinds), sharex=True, sharey=True)
    for axes, kind in zip(panels, kinds, strict=True):
        shown = samples[samples.kind == kind]
        colour = page.REFERENCE if kind == "corpus" else page.OURS
        axes.scatter(shown[x], shown[y], 14, colour, alpha=0.5, lw=0)
        axes.set(title=kind, xlabel=x, ylabel=y if kind == "corpus" else "")
    return page.plot_card(axes)
