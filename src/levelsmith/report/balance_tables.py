"""The tables of the balance report."""

from collections.abc import Mapping

from levelsmith.balance.evaluation.figures import FIX_TARGETS
from levelsmith.balance.evaluation.metrics import group
from levelsmith.balance.paper.variants import PAPER_TARGETS
from levelsmith.core.levels.results import Figures
from levelsmith.report.page import Groups, Study, Table, cell, compare

# Rupp, Eberhardinger and Eckert, Tables II and III: the share balanced, at targets 0 to 0.5.
_PAPER_BALANCED = {
    "swap-wide": (0.361, 0.351, 0.429, 0.546, 0.607, 0.680),
    "swap-climbing": (0.337, 0.319, 0.366, 0.396, 0.452, 0.596),
    "narrow-climbing": (0.054, 0.108, 0.079, 0.089, 0.122, 0.143),
}

_EPISODES = {
    "balanced": ("Balanced, by the paper's test", ".1%"),
    "improved": ("Improved", ".1%"),
    "truly_balanced": ("Truly balanced", ".1%"),
    "passes_mostly_draws": ("Of the passes, mostly draws", ".1%"),
    "unplayable": ("Left without a spawn or a path", ".1%"),
    "changes": ("Changes", ".1f"),
    "steps": ("Steps", ".1f"),
    "games": ("Games", ".0f"),
    "band": ("In the disparate-impact band", ".1%"),
    "distinct": ("Distinct, of those balanced", ".1%"),
    "asymmetry_diagonal": ("Asymmetry: diagonal", ".2f"),
    "asymmetry_counter_diagonal": ("Asymmetry: counter-diagonal", ".2f"),
    "asymmetry_vertical": ("Asymmetry: vertical", ".2f"),
    "asymmetry_horizontal": ("Asymmetry: horizontal", ".2f"),
    "asymmetry_least": ("Asymmetry: the least, on any axis", ".2f"),
}
_SEARCH = {
    "maps": ("Maps not balanced already", ".0f"),
    "truly_balanced": ("Truly balanced", ".1%"),
    "truly_balanced_with_forests": ("Of those with three forests or more", ".1%"),
    "swaps": ("Swaps", ".2f"),
    "games": ("Games a map", ",.0f"),
    "seconds_a_map": ("Seconds a map, on one core", ".3f"),
    "guided_games_share": ("The guided search's games, as a share", ".0%"),
}


def summary(groups: Groups) -> Table:
    """Return the table of headline figures.

    Each row's control is the same job with no network: blind search, hill climbing or noise.
    """

    def row(label: str, key: str, ours: str, control: str, form: str = ".1%") -> list[str]:
        return [label, *(cell(groups.get(name, {}), key, form) for name in (ours, control))]

    tried = groups["fix_50"]["maps"]
    compared = groups["unguided_50"]["maps"]
    first = f"Fixed, the first {compared:g}"
    return [
        ["", "Ours", "No learning"],
        row(f"Fixed: truly balanced, of {tried:g} maps", "truly_balanced", "fix_50", ""),
        row("Fixed: seconds a map", "seconds_a_map", "fix_50", "", ".2f"),
        row(f"{first}: truly balanced", "truly_balanced", "guided_50", "unguided_50"),
        row(f"{first}: swaps", "swaps", "guided_50", "unguided_50", ".2f"),
        row(f"{first}: games a map", "games", "guided_50", "unguided_50", ",.0f"),
        row("Raw: truly balanced", "truly_balanced", "target_50", "climbing_50"),
        row("Raw: generator, playable", "playable", "generator", "noise"),
    ]


def search(groups: Groups, kind: str) -> Table:
    """Return the table of one kind of search, with a column for each target."""
    return compare({f"{target:g}": groups[group(kind, target)] for target in FIX_TARGETS}, _SEARCH)


def balancers(groups: Groups, paper: Study) -> Table:
    """Return the table of every method at an even target."""
    columns = {
        name: figures["target_50"] | {"band": figures["band"]["after"]}
        for name, figures in {"default": groups, **paper}.items()
        if "target_50" in figures
    }
    return compare(columns, _EPISODES)


def by_target(groups: Groups, paper: Study, key: str) -> Table:
    """Return the table of one figure, for each method at each of the paper's targets."""

    def as_targets(kind: str) -> dict[str, Figures]:
        return {group("target", target): groups[group(kind, target)] for target in PAPER_TARGETS}

    swap_wide: dict[str, Figures] = {}
    for variant, variant_groups in paper.items():
        if variant.startswith("swap-wide"):
            swap_wide.update(variant_groups)
    methods: dict[str, Mapping[str, Figures]] = {
        "default": groups,
        "swap-wide": swap_wide,
        "swap-climbing": as_targets("climbing"),
        "swap-climbing, by our reward and test": as_targets("draw_proof_climbing"),
        "narrow-climbing": paper.get("narrow-climbing", {}),
    }
    table = [["Target", *(f"{target:g}" for target in PAPER_TARGETS)]]
    for name, method_groups in methods.items():
        if method_groups:
            cells = [cell(method_groups[group("target", target)], key) for target in PAPER_TARGETS]
            table.append([name, *cells])
    if key == "balanced":
        for name, shares in _PAPER_BALANCED.items():
            table.append([f"{name}, in the paper", *(f"{share:.1%}" for share in shares)])
    return table


def tiles(groups: Groups, names: list[str]) -> Table:
    """Return the table of how many of each tile the generated maps and the test maps have."""
    columns = {"Generated": groups["generator"], "Test maps": groups["test_maps"]}
    return compare(columns, {name: (f"{name.capitalize()} a map", ".1f") for name in names})


def contest_summary(groups: Groups) -> Table:
    """Return the headline figures of a contest that is not the paper's kind."""
    look = groups["look"]
    unguided = groups.get("unguided", {})
    table = [["", "Ours", "With no learning"]]
    table.append(
        ["Raw maps' likeness", *(cell(look, key) for key in ("likeness", "likeness_of_noise"))]
    )
    for key, (label, form) in _SEARCH.items():
        if key in groups["fix"]:
            name = "Maps that fix was tried on" if key == "maps" else label
            table.append([name, cell(groups["fix"], key, form), cell(unguided, key, form)])
    return table
