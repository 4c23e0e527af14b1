"""What every report is made of: tables, cards of levels, plots, and the page that holds them."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL.Image import Image

from levelsmith.core.files import write_file, write_json
from levelsmith.core.pictures import png_bytes
from levelsmith.core.results import Figures

Table = list[list[str]]  # the first row holds the headings
OURS, REFERENCE = "#3b6fd4", "#d9892b"


@dataclass(frozen=True)
class Card:
    picture: str  # a data URL
    title: str
    caption: str = ""


def embed(picture: Image) -> str:
    return _data_url(png_bytes(picture.quantize(48)))


def new_plot(title: str, x: str, y: str, size: tuple[float, float] = (5.2, 3.6)) -> Axes:
    axes = Figure(size, layout="constrained").subplots()
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def plot_card(axes: Axes) -> Card:
    figure, buffer = axes.get_figure(root=True), io.BytesIO()
    assert figure is not None
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return Card(_data_url(buffer.getvalue()), axes.get_title())


def curves_card(
    title: str, curves: Sequence[Mapping[str, float]], names: Sequence[str], best_step: int
) -> Card:
    axes = new_plot(title, "step", "")
    for name in names:
        label = name.replace("_", " ").replace("/", ": ")
        axes.plot([one["step"] for one in curves], [one[name] for one in curves], ".-", label=label)
    axes.axvline(best_step, color="grey", linestyle=":", label="chosen checkpoint")
    axes.legend(frameon=False, fontsize="small")
    return plot_card(axes)


def cell(figures: Figures | Sequence[Figures], key: str, form: str = ".1%") -> str:
    """One figure as text or, over several seeds, its mean and deviation. Blank if unmeasured."""
    runs = [figures] if isinstance(figures, dict) else figures
    values = [run[key] for run in runs if key in run]
    if len(values) < 2:
        return format(values[0], form) if values else ""
    return f"{np.mean(values):{form}} ± {np.std(values, ddof=1):{form}}"


def write_page(
    pipeline: str, path: Path, summary_path: Path, summary: Table, **values: object
) -> None:
    """Write the page, and its short table for the terminal."""
    templates = Environment(
        loader=PackageLoader("levelsmith.report"), autoescape=True, undefined=StrictUndefined
    )
    write_file(path, templates.get_template(f"{pipeline}.html").render(summary=summary, **values))
    write_json(summary_path, summary)


def _data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
