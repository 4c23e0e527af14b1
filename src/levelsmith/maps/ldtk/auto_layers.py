"""Where the rules of LDtk's auto-layers may lay their tiles."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from levelsmith.maps.ldtk.reading import values_layer
from levelsmith.maps.map import ACROSS, DOWN, Document
from levelsmith.maps.project import Project

_ANYTHING = 1_000_001  # in a pattern, it stands for any value but empty
_GROUP_STEP = 1000  # in a pattern, (uid + 1) times this stands for a group of values


class Rules:
    """The rules of a project's auto-layers, each with the IntGrid layer that it reads."""

    def __init__(self, project: Project) -> None:
        layers = project.native["defs"]["layers"] if project.native else []
        by_uid = {layer["uid"]: layer for layer in layers}
        self._rules = {
            str(rule["uid"]): (rule, by_uid.get(layer.get("autoSourceLayerDefUid"), layer))
            for layer in layers
            for group in layer.get("autoRuleGroups", [])
            for rule in group["rules"]
        }

    def __bool__(self) -> bool:
        return bool(self._rules)

    def matches(
        self, uid: str, flips: int, values: Mapping[str, NDArray[np.int64]]
    ) -> NDArray[np.bool_] | bool:
        """Return a mask of the cells where a rule's pattern holds, or True if that is unknown.

        `values` holds the grid of each IntGrid, under the name that `values_layer` gives.
        """
        rule, source = self._rules.get(uid, ({}, {}))
        grid = values.get(values_layer(source.get("identifier", "")))
        if grid is None:
            return True
        size = rule["size"]
        outside_value = rule.get("outOfBoundsValue")
        padded = np.pad(
            grid, size // 2, constant_values=-1 if outside_value is None else outside_value
        )
        pattern = np.reshape(rule["pattern"], (size, size))
        if flips & DOWN:
            pattern = pattern[::-1]
        if flips & ACROSS:
            pattern = pattern[:, ::-1]
        holds = np.ones(grid.shape, bool)
        for row, column in np.argwhere(pattern).tolist():
            neighbours = padded[row : row + len(grid), column : column + grid.shape[1]]
            is_named = _is_named(neighbours, abs(pattern[row, column]), source)
            is_required = pattern[row, column] > 0  # a negative entry forbids what it names
            holds &= (neighbours >= 0) & (is_named == is_required)
        return holds


def _is_named(values: NDArray[np.int64], name: int, source: Document) -> NDArray[np.bool_]:
    """Return a mask of the `values` that an entry of a pattern stands for."""
    if name == _ANYTHING:
        return values > 0
    if name < _GROUP_STEP:
        return np.asarray(values == name)
    group = name // _GROUP_STEP - 1
    members = [
        entry["value"] for entry in source["intGridValues"] if entry.get("groupUid") == group
    ]
    return np.isin(values, members)
