"""Where the rules of LDtk's auto-layers may lay their tiles."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from levelsmith.maps.ldtk.reading import values_layer
from levelsmith.maps.map import ACROSS, DOWN, Document
from levelsmith.maps.project import Project

_ANYTHING, _GROUP_STEP = 1_000_001, 1000  # in a pattern


class Rules:
    def __init__(self, project: Project) -> None:
        layers = project.native["defs"]["layers"] if project.native else []
        by_uid = {one["uid"]: one for one in layers}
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
        """Where a rule's pattern holds. `values` has each IntGrid's, by its layer here."""
        rule, source = self._rules.get(uid, ({}, {}))
        if (grid := values.get(values_layer(source.get("identifier", "")))) is None:
            return True
        size, beyond = rule["size"], rule.get("outOfBoundsValue")
        padded = np.pad(grid, size // 2, constant_values=-1 if beyond is None else beyond)
        pattern = np.reshape(rule["pattern"], (size, size))
        pattern = pattern[:: -1 if flips & DOWN else 1, :: -1 if flips & ACROSS else 1]
        found = np.ones(grid.shape, bool)
        for row, column in np.argwhere(pattern).tolist():
            there = padded[row : row + len(grid), column : column + grid.shape[1]]
            is_named = _is_named(there, abs(pattern[row, column]), source)
            found &= (there >= 0) & (is_named == (pattern[row, column] > 0))
        return found


def _is_named(values: NDArray[np.int64], name: int, source: Document) -> NDArray[np.bool_]:
    if name == _ANYTHING:
        return values > 0
    if name < _GROUP_STEP:
        return np.asarray(values == name)
    group = name // _GROUP_STEP - 1
    return np.isin(
        values, [one["value"] for one in source["intGridValues"] if one.get("groupUid") == group]
    )
