"""What every report is made of: tables, cards of levels, plots, and the page that holds them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import write_file, write_json
from levelsmith.core.levels.results import Figures
from levelsmith.report.rendering import data_url as data_url
from levelsmith.report.rendering import embed as embed
from levelsmith.report.rendering import render

Table = list[list[str]]  # the first row holds the headings
Groups = Mapping[str, Figures]
Study = Mapping[str, Groups]  # by variant
Rows = Mapping[str, tuple[str, str]]  # for the key of each figure, its label and its format
OURS = "#3b6fd4"  # in a plot, the colour of our results
REFERENCE = "#d9892b"  # and of what they are compared with


@dataclass(frozen=True)
class Card:
    """A picture on a page, with its title and caption."""

    picture: str  # a data URL
    title: str
    caption: str = ""


def new_plot(title: str, x: str, y: str, size: tuple[float, float] = (5.2, 3.6)) -> Axes:
    axes = Figure(size, layout="constrained").subplots()
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def plot_card(axes: Axes) -> Card:
    """Return a card that shows the whole figure to which the axes belong."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return Card(data_url(buffer.getvalue()), axes.get_title())


def curves_card(title: str, curves: Sequence[Mapping[str, float]], names: Sequence[str]) -> Card:
    """Plot the curves of one phase of training, and mark the checkpoint that was chosen."""
    axes = new_plot(title, "step", "")
    points = [point for point in curves if names[0] in point]
    score = next(name for name in points[0] if name.endswith("validation/score"))
    best_step = max(reversed(points), key=lambda point: point[score])["step"]
    steps = [point["step"] for point in points]
    for name in names:
        label = ": ".join(name.replace("_", " ").split("/")[-2:])
        axes.plot(steps, [point[name] for point in points], ".-", label=label)
    axes.axvline(best_step, color="grey", linestyle=":", label="chosen checkpoint")
    axes.legend(frameon=False, fontsize="small")
    return plot_card(axes)


def cell(figures: Figures | Sequence[Figures], key: str, form: str = ".1%") -> str:
    """Return one figure as text or, over several seeds, its mean and deviation.

    The text is empty if the figure was not measured.
    """
    runs = [figures] if isinstance(figures, dict) else figures
    values = [run[key] for run in runs if key in run]
    if len(values) < 2:
        return format(values[0], form) if values else ""
    return f"{np.mean(values):{form}} ± {np.std(values, ddof=1):{form}}"


def compare(columns: Mapping[str, Figures | Sequence[Figures]], rows: Rows) -> Table:
    """Return a table with a row for each figure. A figure that no column has is left out."""
    table = [["", *columns]]
    for key, (label, form) in rows.items():
        cells = [cell(figures, key, form) for figures in columns.values()]
        if any(cells):
            table.append([label, *cells])
    return table


def read_study(folder: Path) -> Study:
    """Return the figures of each variant in a study's folder."""
    return {
        name: results["figures"] for name, results in read_json(folder / "results.json").items()
    }


def write_page(
    pipeline: str, path: Path, summary_path: Path, summary: Table, **values: object
) -> None:
    """Write the page, and its short table for the terminal."""
    write_file(path, render(pipeline, summary=summary, **values))
    write_json(summary_path, summary)
