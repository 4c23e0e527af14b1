"""The balance report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.balance import render
from levelsmith.balance.data.corpus import Corpus, load_corpus
from levelsmith.balance.game.causes import causes_of
from levelsmith.balance.game.files import read_level
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.replays import typical_game
from levelsmith.balance.settings import FORAGE, JUDGE, PLAYER_COLOURS, Game
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.store import read_card
from levelsmith.core.levels.results import Figures
from levelsmith.report import balance_tables as tables
from levelsmith.report import page
from levelsmith.report.page import Card, Groups, Study
from levelsmith.report.samples import read_samples

_MOST_DELIVERED = 48
_FIXES_SHOWN = 12
_FAILURES_SHOWN = 4
_UNFAIR_SHOWN = 3
_COMPARED = 8  # maps of the corpus, and as many delivered ones
_REPLAY_CELL = 48  # pixels

Row = Mapping[str, Any]


def write_balance_report(data: Path, levels: Path, path: Path, profile: str) -> None:
    """Write the page to `path`, from the stages' outputs in `data` and the delivered `levels`."""
    corpus = load_corpus(data / "corpus.json")
    card = read_card(data / "model")
    groups = read_json(data / "metrics.json")
    game = corpus.game
    samples: list[Any] = read_samples(data, "before", "after").to_dict("records")
    delivered = read_json(levels / "levels.json")["levels"][:_MOST_DELIVERED]
    maps = [read_level(levels / row["path"], game=game) for row in delivered]
    cards = [_delivered_card(level, row, game) for level, row in zip(maps, delivered, strict=True)]
    fixes = [row for row in samples if row["ok"]][:_FIXES_SHOWN]
    failures = [row for row in samples if not row["ok"]][:_FAILURES_SHOWN]
    is_the_papers = corpus.is_the_papers
    page.write_page(
        "balance",
        path,
        data / "summary.json",
        tables.summary(groups) if is_the_papers else tables.contest_summary(groups),
        profile=profile,
        corpus=corpus,
        card=card,
        groups=groups,
        delivered=cards,
        fixes=_fix_cards(fixes, game),
        failures=[
            _card(Level.from_line(row["before"]), game, "not balanced", _outcome(row, "before"))
            for row in failures
        ],
        unfair=_unfair_cards(corpus),
        replay=_replay(maps[0], game) if game.function == FORAGE else None,
        known=[
            _card(entry.level, game, Path(entry.name).stem, f"{entry.statistics.win_rate:.0%}")
            for entry in corpus.entries[:_COMPARED]
        ],
        made=cards[:_COMPARED],
        **(_papers_parts(data, groups, samples, game) if is_the_papers else {}),
    )


def _papers_parts(data: Path, groups: Groups, samples: Sequence[Row], game: Game) -> dict[str, Any]:
    """Return the plots and tables that only the paper's kind of contest has."""
    card = read_card(data / "model")
    paper = page.read_study(data / "paper")
    # A model of format 1 names these curves after the surrogate's former name.
    phase = "judge" if any("judge/train/loss" in point for point in card.curves) else "surrogate"
    curves = {
        "Generator": ["generator/validation/playable"],
        "Surrogate, nats a map": [f"{phase}/train/loss", f"{phase}/validation/loss"],
    }
    balancers = _balancers(groups, paper)
    plots = [_true_rates_plot(samples)]
    plots += [_states_plot(name, figures) for name, figures in balancers.items()]
    plots.append(_impact_plot(balancers))
    if paper:
        plots.append(_games_plot(paper["choice-of-n"]))
    plots += [page.curves_card(title, card.curves, names) for title, names in curves.items()]
    return {
        "tiles": tables.tiles(groups, [tile.name for tile in game.terrain]),
        "plots": plots,
        "search": {kind: tables.search(groups, kind) for kind in ("fix", "unguided", "blind")},
        "balancers": tables.balancers(groups, paper),
        "by_target": {
            key: tables.by_target(groups, paper, key) for key in ("balanced", "truly_balanced")
        },
        "has_studies": bool(paper),
    }


def _unfair_cards(corpus: Corpus) -> list[Card]:
    """Return a card on each of the corpus's most lopsided maps, which says why it is so.

    This stage has no outside judge, so a game that only such a judge plays gets none.
    """
    game = corpus.game
    lopsided = sorted(corpus.entries, key=lambda entry: -np.ptp(entry.statistics.side_rates))
    unfair = [entry for entry in lopsided if entry.statistics.faults(None)]
    cards = []
    for entry in unfair[:_UNFAIR_SHOWN] if game.function != JUDGE else ():
        causes = causes_of(entry.level, game, 0)
        picture = render.draw_causes(entry.level, game, causes, 2 * _cell_pixels(entry.level))
        caption = "\n".join([str(entry.statistics), *causes.lines])
        cards.append(Card(page.embed(picture), Path(entry.name).stem, caption))
    return cards


def _cell_pixels(level: Level) -> int:
    return max(12, 132 // max(level.size))


def _card(level: Level, game: Game, title: str, caption: str) -> Card:
    return Card(page.embed(render.draw(level, _cell_pixels(level), game=game)), title, caption)


def _delivered_card(level: Level, row: Row, game: Game) -> Card:
    caption = "{:.1%} ({:.1%} to {:.1%})".format(row["win_rate"], *row["interval"])
    if len(game.players) > 2:
        caption = ", ".join(f"{rate:.0%}" for rate in row.get("team_rates", row["win_rates"]))
    draws = f"\n{row['draws'] / row['games']:.0%} draws"
    return _card(level, game, Path(row["path"]).stem, caption + draws)


def _outcome(row: Row, when: str) -> str:
    return f"{row[f'win_rate_{when}']:.0%}, {row[f'draws_{when}']:.0%} draws"


def _fix_cards(rows: Sequence[Row], game: Game) -> list[Card]:
    """Return two cards for each fixed map: one from before the fix, and one from after it."""
    cards = []
    for row in rows:
        before, after = Level.from_line(row["before"]), Level.from_line(row["after"])
        pictures = render.draw_change(before, after, game, _cell_pixels(before))
        for when, picture in zip(("before", "after"), pictures, strict=True):
            cards.append(Card(page.embed(picture), when, _outcome(row, when)))
    return cards


def _balancers(groups: Groups, paper: Study) -> dict[str, Groups]:
    """Return the figures of the default model, and of those of the paper's that are plotted."""
    shown = ("swap-narrow", "swap-turtle", "swap-wide", "pcgrl")
    return {"default": groups} | {name: paper[name] for name in shown if name in paper}


def _true_rates_plot(samples: Sequence[Row]) -> Card:
    axes = page.new_plot("Before and after fix", "player 1's win rate", "maps")
    before = [row["win_rate_before"] for row in samples]
    after = [row["win_rate_after"] for row in samples]
    bins = np.linspace(-0.05, 1.05, 12).tolist()
    axes.hist([before, after], bins, color=[page.REFERENCE, page.OURS], label=["before", "after"])
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _states_plot(name: str, groups: Groups) -> Card:
    axes = page.new_plot(f"Policy alone: {name}", "balance state, on 14 games", "share of maps")
    for when, shift, colour in ("before", -0.02, page.REFERENCE), ("after", 0.02, page.OURS):
        states = np.array([int(state) for state in groups[when]]) / 10
        axes.bar(states + shift, list(groups[when].values()), 0.04, color=colour, label=when)
    axes.set_ylim(0, 1)
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _impact_plot(balancers: Mapping[str, Groups]) -> Card:
    axes = page.new_plot("Which swaps matter", "how much more often than at random", "")
    impacts: dict[str, Figures] = {
        name: groups["swap_impact"] for name, groups in balancers.items() if name != "pcgrl"
    }
    pairs = sorted(impacts["default"], key=impacts["default"].__getitem__)
    height = 0.8 / len(impacts)
    for place, (name, impact) in enumerate(impacts.items()):
        rows = np.arange(len(pairs)) + 0.4 - (place + 0.5) * height
        axes.barh(rows, [impact.get(pair, 0) for pair in pairs], height, label=name)
    axes.set_yticks(range(len(pairs)), pairs)
    axes.legend(frameon=False, fontsize="small")
    return page.plot_card(axes)


def _games_plot(study: Groups) -> Card:
    chosen = f"n = {study['choice']['n']:g}" if study["choice"] else "none is enough"
    axes = page.new_plot(f"The choice of n: {chosen}", "games", "change of the win rate from n - 2")
    games = [int(n) for n in study["mean"]]
    mean = np.array(list(study["mean"].values()))
    deviation = np.array(list(study["deviation"].values()))
    axes.plot(games, mean, ".-", color=page.OURS, label="mean")
    axes.fill_between(
        games, mean, mean + deviation, color=page.OURS, alpha=0.2, label="+ deviation"
    )
    axes.axhline(0.05, color="crimson", linewidth=1)
    axes.legend(frameon=False)
    return page.plot_card(axes)


def _replay(level: Level, game: Game) -> dict[str, object]:
    """Return what the page's script needs to show a typical game on a map."""
    terrain = Level.from_line(level.line.translate(dict.fromkeys(map(ord, game.spawns), ".")))
    return typical_game(level, game) | {
        "terrain": page.embed(render.draw(terrain, _REPLAY_CELL)),
        "size": [side * _REPLAY_CELL for side in level.size],
        "cell": _REPLAY_CELL,
        "colours": PLAYER_COLOURS,
    }
