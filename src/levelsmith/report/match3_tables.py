"""The tables of the match-3 report."""

from collections.abc import Mapping, Sequence

from scipy.stats import ttest_ind

from levelsmith.core.levels.results import Figures
from levelsmith.report.page import Groups, Study, Table, cell, compare

# Villanueva Aylagas and others, Table II and section V.
_PAPER_AVALON = {
    "longest_run_accuracy": 0.8848,
    "diversity": 0.9651,
    "plagiarism": 0.0,
    "difficulty_accuracy": 0.3333,
    "mean_distance": 10.19,
    "std_distance": 8.93,
    "valid": 0.5139,
    "tile_distribution": 0.5581,
}
_PAPER_VANILLA = {
    "longest_run_accuracy": 0.9194,
    "diversity": 0.9793,
    "plagiarism": 0.0,
    "valid": 0.4375,
    "tile_distribution": 0.6512,
}

_LABELS = {
    "size_accuracy": "Right size",
    "longest_run_accuracy": "Right size, by the longest runs, as in the paper",
    "difficulty_accuracy": "Difficulty accuracy",
    "mean_distance": "Mean distance from the target",
    "std_distance": "Deviation of that distance",
    "valid": "Valid",
    "valid_with_5_more": "Valid, with 5 more moves",
    "valid_with_10_more": "Valid, with 10 more moves",
    "valid_when_easy": "Valid, for easy targets",
    "diversity": "Diversity",
    "distinct": "Distinct levels",
    "plagiarism": "Copies of a training level",
    "plagiarism_one_mirror": "The same, of vertical and horizontal ones",
    "plagiarism_quadrant": "The same, of quadrant ones",
    "copies_of_originals": "Copies of a corpus level",
    "tile_distribution": "Tile distribution accuracy",
    "tile_distribution_any_difficulty": "The same, with the whole corpus's targets at each size",
    "milliseconds_a_level": "Milliseconds for one level alone",
    "in_style": "In style",
    "with_blocks": "Has blocks",
    "whole_squares": "Of those, every block is part of a 2x2",
}
_HEADLINES = (
    "size_accuracy",
    "difficulty_accuracy",
    "mean_distance",
    "valid_when_easy",
    "diversity",
    "plagiarism",
    "tile_distribution",
)


def summary(groups: Groups, whole: Sequence[list[str]] = ()) -> Table:
    """Return the table of headline figures, in which the rows on `whole` levels come first.

    The control for outlines is the open board.
    """
    control = "Control" if whole else "Open board"
    columns = {"Ours": groups["raw"], control: groups["open_board"]}
    headings, *rows = _compare(columns, _HEADLINES)
    delivered = groups["delivered"]
    outlines = [
        ["Delivered: met on fresh games", cell(delivered, "met"), ""],
        ["Delivered: copies", cell(delivered, "copies", ".0f"), ""],
        ["Delivered: seconds a level", cell(delivered, "seconds_a_level", ".2f"), ""],
        *([f"Raw: {label.lower()}", *cells] for label, *cells in rows),
    ]
    if whole:
        outlines = [[f"Outlines, {label.lower()}", *cells] for label, *cells in outlines]
    return [headings, *whole, *outlines]


def on_our_requests(groups: Groups, paper: Study) -> Table:
    ours = {"Ours": groups["raw"], "Open board": groups["open_board"]}
    return _compare(ours | _baselines(paper, "raw"))


def on_paper_requests(groups: Groups, paper: Study) -> Table:
    ours = {"Ours": groups["raw_paper_requests"], "Open board": groups["open_board_paper_requests"]}
    published = {"Paper's Avalon": _PAPER_AVALON, "Paper's Vanilla": _PAPER_VANILLA}
    return _compare(ours | _baselines(paper, "raw_paper_requests") | published)


def avalons_gain(paper: Study) -> str:
    """Return Avalon's gain over Vanilla in valid levels, as text.

    It has the 95% interval of Welch's test over the seeds, and is empty if that cannot be made.
    """
    seeds = _baselines(paper, "raw_paper_requests")
    avalon = [figures["valid"] for figures in seeds.get("Avalon", ())]
    vanilla = [figures["valid"] for figures in seeds.get("Vanilla", ())]
    has_no_spread = len(set(avalon)) == len(set(vanilla)) == 1
    if len(avalon) < 2 or has_no_spread:
        return ""
    low, high = ttest_ind(avalon, vanilla, equal_var=False).confidence_interval()
    interval = f"{100 * low:+.1f} to {100 * high:+.1f}"
    middle = 50 * (low + high)  # in percentage points
    return f"{middle:+.1f} points, with a 95% interval of {interval}"


def stylized(study: Study) -> Table:
    keys = "with_blocks", "whole_squares", "size_accuracy", "mean_distance", "tile_distribution"
    return _compare({name: groups["raw"] for name, groups in study.items()}, keys)


def _baselines(paper: Study, group: str) -> dict[str, list[Figures]]:
    """Return one group of figures for each of the paper's models, with an entry for each seed."""
    seeds: dict[str, list[Figures]] = {}
    for name, groups in paper.items():
        model = name.partition("-")[0].title()
        seeds.setdefault(model, []).append(groups[group])
    return seeds


def _compare(
    columns: Mapping[str, Figures | list[Figures]], keys: Sequence[str] = tuple(_LABELS)
) -> Table:
    rows = {}
    for key in keys:
        is_amount = "distance" in key or "seconds" in key
        rows[key] = _LABELS[key], (".2f" if is_amount else ".1%")
    return compare(columns, rows)
