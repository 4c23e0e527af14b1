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
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import verify

_SHOWN, _WIDEST, _TALLEST = 4, 1160, 900  # levels of each kind; pixels
_LEGEND_SIDE, _REPLAY_SIDE = 40, 24
_LONGEST = 150  # lines of a level of the corpus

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
    variants = {name: one for name, one in paper.items() if f"{first.name}/raw" in one["figures"]}
    studied = {"default": groups} | {name: one["figures"] for name, one in variants.items()}
    page.write_page(
        "tiles",
        path,
        data / "summary.json",
        _summary(groups, [game.name for game in games]),
        profile=profile,
        corpus=corpus,
        card=card,
        sections=[
            {
                "name": game.name,
                "delivered": _delivered_cards(levels, delivered, game),
                "known": [
                    _card(
                        render.draw(
                            game.level_of(from_lines(one.tiles[:_LONGEST], game.description)),
                            game,
                        )
                    )
                    for one in game.stretches_of(0)[:2]
                ],
                "raw": _raw_cards(list[Any](samples.to_dict("records")), game)[:2],
                "table": page.compare(
                    {
                        kind.capitalize(): groups.get(f"{game.name}/{kind}", {})
                        for kind in ("delivered", "raw", "untrained", "corpus")
                    },
                    _LEVELS,
                ),
                "steps": page.compare({"Ours": groups[f"{game.name}/steps"]}, _STEPS),
                "ranges": [
                    _range_plot(samples[samples.game == game.name], *axes) for axes in _RANGES
                ],
                "curves": page.curves_card(
                    "Loss, nats a cell",
                    card.curves,
                    [f"{game.name}/{p}/loss" for p in ("train", "validation")],
                ),
            }
            for game in games
        ],
        legends={game.name: _legend_cards(game, embedding) for game in corpus.games},
        embedding=page.curves_card(
            "The embedding's loss", embedding.card.curves, ["train/loss", "validation/loss"]
        ),
        components=int(embedding.card.curves[-1]["validation/components"]),
        first=first.name,
        replay=next(filter(None, (_replay(levels, delivered, game) for game in games)), None),
        variants={name: _raw_cards(one["samples"], first)[:2] for name, one in variants.items()},
        translated=[
            _card(render.draw(level, first), title)
            for kind, title in (("test", "A test level"), ("translated", "Drawn from its clusters"))
            for level in render.sampled_levels(
                paper.get("two-step", {}).get("samples", ()), first, kind
            )
        ],
        with_no_text={
            name: _with_no_text(load_corpus(data / "paper" / name).game(), one)
            for name, one in paper.items()
            if name.startswith("two-step-")
        },
        compared=page.compare(
            {
                name: own[f"{first.name}/raw"] | own[f"{first.name}/steps"]
                for name, own in studied.items()
            }
            | ({"The paper's two-step": _PAPER} if variants and first.name == "mario" else {}),
            _LEVELS | _STEPS,
        ),
        affordances=page.compare(
            {
                name: one["figures"]["affordances"]
                for name, one in paper.items()
                if "affordances" in one["figures"]
            },
            _AFFORDANCES,
        ),
    )


_RANGES = ("density", "linearity"), ("leniency", "interestingness")


def _summary(groups: Groups, games: Sequence[str]) -> Table:
    """A row a game, so that any number of them fits a terminal."""

    def playable(group: str) -> str:
        return cell(groups.get(group, {}), "playable", ".0%") or "-"

    def furthest(group: str) -> str:
        offs = [abs(value) for key, value in groups.get(group, {}).items() if key.endswith("_off")]
        return f"{max(offs):.1f}" if offs else "-"

    kinds = "delivered", "raw", "untrained"
    return [
        ["Finished (style gap)", *map(str.capitalize, kinds), "Corpus"],
        *(
            [
                name,
                *(f"{playable(f'{name}/{k}')} ({furthest(f'{name}/{k}')})" for k in kinds),
                playable(f"{name}/corpus"),
            ]
            for name in games
        ),
    ]


def _card(picture: Image.Image, title: str = "", caption: str = "") -> Card:
    picture.thumbnail((_WIDEST if picture.width > 2 * picture.height else _WIDEST // 4, _TALLEST))
    return Card(page.embed(picture, 128), title, caption)


def _delivered_cards(folder: Path, rows: Sequence[Mapping[str, Any]], game: Game) -> list[Card]:
    cards = []
    for row in [row for row in rows if row["path"].rpartition("-")[0] == game.name][:_SHOWN]:
        with Image.open(
            (folder / row["path"]).with_suffix(".path.png" if row["played"] else ".png")
        ) as picture:
            verdict = f"finished in {row['steps']} steps" if row["played"] else "not played"
            cards.append(_card(picture.convert("RGB"), Path(row["path"]).stem, verdict))
    return cards


def _replay(folder: Path, rows: Sequence[Mapping[str, Any]], game: Game) -> dict[str, Any] | None:
    """The proof of its first delivered level. A frame has its keys, and each body's place."""
    own = [folder / row["path"] for row in rows if row["path"].rpartition("-")[0] == game.name]
    if not own or not game.description.movement:
        return None
    told = verify(
        read_level(own[0].with_suffix(".txt"), game.description), game.description
    ).replay()
    bodies = told["bodies"] or [[column + 0.5, row + 1] for row, column in told["frames"]]
    keys = ["", *told["keys"]] if told["bodies"] else [""] * len(bodies)
    with Image.open(own[0].with_suffix(".png")) as picture:
        scale = _REPLAY_SIDE / game.art.shape[1]
        size = round(picture.width * scale), round(picture.height * scale)
        terrain = page.embed(picture.convert("RGB").resize(size, Image.Resampling.BOX), 128)
    view = min(size[0], 2 * _WIDEST // 3), min(size[1], _TALLEST // 2)
    frames = [[at, *frame] for at, frame in enumerate(zip(keys, bodies, strict=True))]
    shown = {"name": own[0].stem, "terrain": terrain, "size": view, "cell": _REPLAY_SIDE}
    return shown | {"frames": frames, "pace": 33 if told["bodies"] else 120} if frames else None


def _raw_cards(samples: Sequence[Mapping[str, Any]], game: Game) -> list[Card]:
    return [_card(render.draw(level, game)) for level in render.sampled_levels(samples, game)]


def _with_no_text(game: Game, results: Mapping[str, Any]) -> dict[str, Any]:
    groups = {
        kind: results["figures"][f"{game.name}/{kind}"] for kind in ("raw", "untrained", "corpus")
    }
    groups["raw"] = groups["raw"] | results["figures"][f"{game.name}/steps"]
    own = game.level_of(from_lines(game.stretches[0].tiles[:_LONGEST], game.description))
    return {
        "cards": [
            _card(render.draw(own, game), "The game's own"),
            *_raw_cards(results["samples"], game)[:3],
        ],
        "table": page.compare(
            {kind.capitalize(): one for kind, one in groups.items()}, _LEVELS | _STEPS
        ),
    }


def _legend_cards(game: Game, embedding: Embedding) -> list[Card]:
    predicted = {} if game.description.is_annotated else predict_affordances(embedding, game)
    usual = {str(game.symbols[tile]): tile for tile in np.argsort(game.counts, kind="stable")}
    cards = []
    for symbol, tile in reversed(usual.items()):
        entry, picture = game.description.legend[symbol], Image.fromarray(game.art[tile])
        said = (
            f"predicted: {', '.join(predicted[symbol]) or 'none'}"
            if predicted
            else ", ".join(entry.affordances)
        )
        enlarged = picture.resize((_LEGEND_SIDE, _LEGEND_SIDE), Image.Resampling.NEAREST)
        cells = game.counts[game.symbols == symbol].sum() / game.counts.sum()
        cards.append(Card(page.embed(enlarged), f"{symbol} {entry.name}", f"{cells:.1%}\n{said}"))
    return cards


def _range_plot(samples: pd.DataFrame, x: str, y: str) -> Card:
    """The corpus and the output side by side, on the same axes."""
    first = page.new_plot("", "", "", (7.2, 2.8))
    figure = first.get_figure(root=True)
    assert figure is not None
    first.remove()
    kinds = "corpus", "raw", "delivered"
    for axes, kind in zip(
        figure.subplots(1, len(kinds), sharex=True, sharey=True), kinds, strict=True
    ):
        own = samples[samples.kind == kind]
        axes.scatter(
            own[x], own[y], 14, page.REFERENCE if kind == "corpus" else page.OURS, alpha=0.5, lw=0
        )
        axes.set(title=kind, xlabel=x, ylabel=y if kind == "corpus" else "")
    return page.plot_card(axes)
