"""What every training loop shares: seeding, steps of the optimizer, and checkpoints."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.base.progress import Progress
from levelsmith.core.learning import resuming
from levelsmith.core.learning.store import Card

Observer = Callable[[int, Mapping[str, float]], None]  # a step, and the curves' values at it
Validation = Callable[[], dict[str, float]]  # figures, of which `score` chooses the checkpoint

_SECONDS_BETWEEN_SAVES = 60


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Sums round differently with more threads, so results repeat only with a fixed count."""
    former = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(former)


@contextmanager
def repeatable(seed: int, threads: int) -> Iterator[None]:
    """Seed torch for a block, and leave the caller's generator on the CPU as it was."""
    with torch.random.fork_rng(devices=[]), using_threads(threads):
        torch.manual_seed(seed)
        yield


def kl_divergence(mean: torch.Tensor, log_variance: torch.Tensor) -> torch.Tensor:
    """From the standard normal, summed over a batch."""
    return (mean**2 + log_variance.exp() - 1 - log_variance).sum() / 2


def take_step(
    optimizer: torch.optim.Optimizer, loss: torch.Tensor, clip: float | None = None
) -> None:
    """`clip` bounds the gradient's norm."""
    optimizer.zero_grad()
    loss.backward()
    if clip:
        weights = [one for group in optimizer.param_groups for one in group["params"]]
        torch.nn.utils.clip_grad_norm_(weights, clip)
    optimizer.step()


def set_learning_rate(optimizer: torch.optim.Optimizer, peak: float, step: int, steps: int) -> None:
    """A short rise, then a straight fall to zero."""
    done = (step + 0.5) / steps
    for group in optimizer.param_groups:
        group["lr"] = peak * min(done * 30, 1 - done)


class Checkpoints:
    """Validates at even intervals, and ends with the network at its best-scoring weights."""

    def __init__(
        self,
        label: str,
        network: torch.nn.Module,
        steps: int,
        count: int,
        validate: Validation,
        observer: Observer | None,
        phase: str = "",
    ) -> None:
        """`phase` names the curves of one of a model's several networks."""
        self._label = f"{label} {phase}".strip()
        self._prefix = f"{phase}/" if phase else ""
        self._network, self._validate, self._observer = network, validate, observer
        self._due = {math.ceil(steps * number / count) for number in range(1, count + 1)}
        self._progress = Progress(self._label, steps)
        self._step, self._steps = 0, steps
        self._losses: list[float] = []
        self._best_weights: dict[str, torch.Tensor] = {}
        self._best_score, self._best_step = -math.inf, 0
        self._curves: list[dict[str, float]] = []
        self._file, self._saved_at = resuming.next_file(), time.monotonic()
        self._optimizers: tuple[torch.optim.Optimizer, ...] = ()
        self._rng: np.random.Generator | None = None

    def remaining(
        self, *optimizers: torch.optim.Optimizer, rng: np.random.Generator | None = None
    ) -> range:
        """The steps to take: all, or those after the saved state, which is then restored."""
        self._optimizers, self._rng = optimizers, rng
        if self._file and (state := resuming.load_state(self._file)):
            self._restore(*state)
            print(f"  {self._label}: resuming at step {self._step}", file=sys.stderr, flush=True)
        return range(self._step, self._steps)

    def after_step(self, loss: float, steps: int = 1) -> None:
        self._step += steps
        self._require_finite({"the loss": loss})
        self._losses.append(loss)
        self._progress.advance(steps)
        if is_due := bool(self._due) and self._step >= min(self._due):
            self._checkpoint()
        if self._file and (is_due or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES):
            self._save(self._file)

    def sign(self, card: Card) -> Card:
        """The card with this training's curves and chosen step."""
        curves = card.curves + self._curves
        return card.model_copy(update={"best_step": self._best_step, "curves": curves})

    def _require_finite(self, figures: Mapping[str, float]) -> None:
        for name, value in figures.items():
            if not math.isfinite(value):
                raise LevelsmithError(
                    f"{self._label}: {name} became {value} at step {self._step}; "
                    "lower the learning rate"
                )

    def _checkpoint(self) -> None:
        figures = {"train/loss": sum(self._losses) / len(self._losses)}
        self._losses.clear()
        with torch.no_grad():
            self._require_finite(
                {"a weight": float(sum(w.sum() for w in self._network.parameters()))}
            )
            figures |= {f"validation/{name}": value for name, value in self._validate().items()}
        self._require_finite(figures)
        self._record({"step": self._step} | {self._prefix + k: v for k, v in figures.items()})
        if figures["validation/score"] >= self._best_score:
            self._best_score, self._best_step = figures["validation/score"], self._step
            weights = self._network.state_dict()
            self._best_weights = {name: tensor.detach().clone() for name, tensor in weights.items()}
        if not self._due:
            self._network.load_state_dict(self._best_weights)

    def _record(self, point: dict[str, float]) -> None:
        self._curves.append(point)
        self._due = {step for step in self._due if step > point["step"]}
        if self._observer:
            self._observer(int(point["step"]), {k: v for k, v in point.items() if k != "step"})

    def _save(self, path: Path) -> None:
        groups = {
            "network": self._network.state_dict(),
            "best": self._best_weights,
            "torch": {"rng": torch.get_rng_state()},
        }
        for at, optimizer in enumerate(self._optimizers):
            states = optimizer.state_dict()["state"]
            groups |= {f"optimizer {at} {weight}": own for weight, own in states.items()}
        notes = {"step": self._step, "losses": self._losses, "curves": self._curves}
        notes |= {"best": [self._best_score, self._best_step]}
        resuming.save_state(
            path, groups, notes | {"rng": self._rng and self._rng.bit_generator.state}
        )
        self._saved_at = time.monotonic()

    def _restore(self, groups: resuming.Groups, notes: Mapping[str, Any]) -> None:
        self._network.load_state_dict(groups["network"])
        torch.set_rng_state(groups["torch"]["rng"])
        for at, optimizer in enumerate(self._optimizers):
            start = f"optimizer {at} "
            states = {
                int(k.removeprefix(start)): v for k, v in groups.items() if k.startswith(start)
            }
            optimizer.load_state_dict(optimizer.state_dict() | {"state": states})
        if self._rng:
            self._rng.bit_generator.state = notes["rng"]
        self._step, self._losses = notes["step"], notes["losses"]
        self._best_score, self._best_step = notes["best"]
        self._best_weights = dict(groups.get("best", {}))
        self._progress = Progress(self._label, self._steps - self._step)
        for point in notes["curves"]:
            self._record(point)
