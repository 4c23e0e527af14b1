"""Which stage runs next, when more are ready than there is room for."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from levelsmith.workspace.graph import Step
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.parameters import read_parameters

_SECONDS_A_PLACE_IS_KEPT = 3  # for a stage that is ready, until its task gets here


class Turns:
    """Lets so many of a plan's stages run at once, in its order, and only one on a GPU."""

    def __init__(self, steps: Sequence[Step], at_once: int) -> None:
        self._waiting = [step for step in steps if step.stale and not step.switched_off]
        self._unfinished = {step.name for step in steps if step.stale}
        self._running: list[Step] = []
        self._arrived: set[str] = set()
        self._at_once, self._change = at_once, threading.Condition()
        device = read_parameters(Workspace.find().parameters).device
        self._may_have_gpu = device != "cpu" and not version("torch").endswith("+cpu")

    @contextmanager
    def take(self, step: Step) -> Iterator[None]:
        """Waits for the stage's turn, which lasts for the block. One that is off does not wait."""
        with self._change:
            self._arrived.add(step.name)
            is_patient = True
            while step in self._waiting and not self._is_next(step, is_patient):
                is_patient = self._change.wait(_SECONDS_A_PLACE_IS_KEPT)
            if step in self._waiting:
                self._waiting.remove(step)
                self._running.append(step)
                self._change.notify_all()
        try:
            yield
            with self._change:
                self._unfinished.discard(step.name)
        finally:
            with self._change:
                self._running = [one for one in self._running if one != step]
                self._change.notify_all()

    def _is_next(self, step: Step, counting_absent: bool) -> bool:
        chosen = list(self._running)
        for one in self._waiting:
            is_ready = counting_absent and self._unfinished.isdisjoint(one.upstream)
            must_wait = self._may_have_gpu and one.gpu and any(other.gpu for other in chosen)
            if (is_ready or one.name in self._arrived) and not must_wait:
                chosen.append(one)
        return step in chosen[: self._at_once]
