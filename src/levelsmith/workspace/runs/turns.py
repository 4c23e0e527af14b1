"""The limit on stages that earlier releases' flows use. Today's flow has Prefect's own."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from levelsmith.workspace.runs.graph import Step


class Turns:
    """A limit on how many of a plan's stages run at once. The earliest that waits goes first."""

    def __init__(self, steps: Sequence[Step], at_once: int) -> None:
        self._order = [step.name for step in steps]
        self._free_places = at_once
        self._waiting: list[str] = []
        self._change = threading.Condition()

    @contextmanager
    def take(self, step: Step) -> Iterator[None]:
        """Wait for the stage's turn, which lasts for the block.

        A stage that is switched off, up to date or not in the plan does not wait.
        """
        if step.switched_off or not step.stale or step.name not in self._order:
            yield
            return
        with self._change:
            self._waiting.append(step.name)
            self._waiting.sort(key=self._order.index)
            self._change.wait_for(lambda: step.name in self._waiting[: self._free_places])
            self._waiting.remove(step.name)
            self._free_places -= 1
        try:
            yield
        finally:
            with self._change:
                self._free_places += 1
                self._change.notify_all()
