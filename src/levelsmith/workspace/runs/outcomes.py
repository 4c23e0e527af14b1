"""What a run leaves for each pipeline: its table of results, and the decision on its champion."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.files.reading import read_json
from levelsmith.pipelines import PIPELINES
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.layout import Workspace


@dataclass(frozen=True)
class Outcome:
    """Where one pipeline's results are, with the short table of them."""

    pipeline: str
    table: list[list[str]]  # the first row holds the headings
    levels: Path
    report: Path
    decision: Decision | None  # the latest decision on its champion


def outcomes_of(workspace: Workspace, pipelines: Sequence[str]) -> tuple[Outcome, ...]:
    """Return the outcome of each of these pipelines, or of all, that has results."""
    outcomes = []
    for name in dict.fromkeys(pipelines or PIPELINES):
        summary = workspace.outputs(name) / "summary.json"
        table = read_json(summary) if summary.exists() else []
        if not table:
            continue
        decisions = Champions(workspace.champions(name)).read().decisions
        outcome = Outcome(
            name,
            table,
            levels=workspace.root / "levels" / name,
            report=workspace.root / f"reports/{name}.html",
            decision=decisions[-1] if decisions else None,
        )
        outcomes.append(outcome)
    return tuple(outcomes)


def results_markdown(pipelines: Sequence[str] = ()) -> str:
    """Return each pipeline's table of results and latest decision on a champion, as Markdown."""
    parts = []
    for outcome in outcomes_of(Workspace.find(), pipelines):
        heading, *rows = outcome.table
        rule = ["---"] * len(heading)
        lines = [_markdown_row(row) for row in (heading, rule, *rows)]
        parts += [f"## {outcome.pipeline}", "\n".join(lines)]
        if decision := outcome.decision:
            parts.append(f"**Champion**, as decided at {decision.time}: {decision.summary}")
    return "\n\n".join(parts)


def _markdown_row(cells: Sequence[str]) -> str:
    escaped = [cell.replace("|", "\\|") for cell in cells]
    return f"| {' | '.join(escaped)} |"
