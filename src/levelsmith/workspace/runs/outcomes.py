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
    decision: Decision | None  # the latest on its champion


def outcomes_of(workspace: Workspace, pipelines: Sequence[str]) -> tuple[Outcome, ...]:
    """Of those pipelines, or of all, that have results."""
    return tuple(
        Outcome(
            name,
            read_json(table),
            workspace.root / "levels" / name,
            workspace.root / f"reports/{name}.html",
            next(reversed(Champions(workspace.champions(name)).read().decisions), None),
        )
        for name in dict.fromkeys(pipelines or PIPELINES)
        if (table := workspace.outputs(name) / "summary.json").exists() and read_json(table)
    )


def results_markdown(pipelines: Sequence[str] = ()) -> str:
    """Each pipeline's table of results and its latest decision on a champion, as Markdown."""
    parts = []
    for outcome in outcomes_of(Workspace.find(), pipelines):
        heading, *rows = ([cell.replace("|", "\\|") for cell in row] for row in outcome.table)
        lines = [f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows)]
        parts += [f"## {outcome.pipeline}", "\n".join(lines)]
        if decision := outcome.decision:
            parts.append(f"**Champion**, as decided at {decision.time}: {decision.summary}")
    return "\n\n".join(parts)
