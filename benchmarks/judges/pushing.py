"""Box pushing as an outside judge that can only step: `benchmarks/judges/pushing.py:Pushing`."""

from pathlib import Path
from typing import Any

_STEPS = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}


class Pushing:
    actions = tuple(_STEPS)
    whole_state = True

    def reset(self, path: str, seed: int) -> None:
        rows = Path(path).read_text().splitlines()
        cells = {(y, x): symbol for y, row in enumerate(rows) for x, symbol in enumerate(row)}
        self._walls, self._targets, self._boxes, (self._player,) = (
            frozenset(cell for cell, symbol in cells.items() if symbol in symbols)
            for symbols in ("#", ".*+", "$*", "@+")
        )

    def press(self, action: str) -> None:
        (y, x), (down, across) = self._player, _STEPS[action]
        ahead, beyond = (y + down, x + across), (y + 2 * down, x + 2 * across)
        if ahead in self._boxes and beyond not in self._walls and beyond not in self._boxes:
            self._boxes = self._boxes - {ahead} | {beyond}
        if ahead not in self._walls and ahead not in self._boxes:
            self._player = ahead

    def look(self) -> dict[str, Any]:
        return {
            "won": self._boxes == self._targets,
            "position": [axis + 0.5 for axis in self._player],
            "progress": len(self._boxes & self._targets),
            "state": sorted(self._boxes),
        }

    def save(self) -> Any:
        return self._player, self._boxes

    def restore(self, saved: Any) -> None:
        self._player, self._boxes = saved
