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
_WARM_UP_SLOPE = 30  # the learning rate rises for about the first thirtieth of the steps


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Make torch use `count` threads during the block.

    Sums round differently with more threads, so results repeat only with a fixed count.
    """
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
    """Return the KL divergence of Gaussians from the standard normal, summed over a batch."""
    return (mean**2 + log_variance.exp() - 1 - log_variance).sum() / 2


def take_step(
    optimizer: torch.optim.Optimizer, loss: torch.Tensor, clip: float | None = None
) -> None:
    """Take one step of the optimizer. `clip`, if given, bounds the gradient's norm."""
    optimizer.zero_grad()
    loss.backward()
    if clip:
        weights = [weight for group in optimizer.param_groups for weight in group["params"]]
        torch.nn.utils.clip_grad_norm_(weights, clip)
    optimizer.step()


def set_learning_rate(optimizer: torch.optim.Optimizer, peak: float, step: int, steps: int) -> None:
    """Set the learning rate for a step: a short warm-up, then a linear fall to zero."""
    done = (step + 0.5) / steps
    for group in optimizer.param_groups:
        group["lr"] = peak * min(done * _WARM_UP_SLOPE, 1 - done)


class Checkpoints:
    """The checkpoints of one training, which validate the network at even intervals.

    After the last one, the network has its best-scoring weights.
    """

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
        """Plan `count` checkpoints. `phase` names the curves of one of several networks."""
        self._label = f"{label} {phase}".strip()
        self._prefix = f"{phase}/" if phase else ""
        self._network = network
        self._validate = validate
        self._observer = observer
        self._due_steps = {math.ceil(steps * number / count) for number in range(1, count + 1)}
        self._progress = Progress(self._label, steps)
        self._step = 0
        self._steps = steps
        self._losses: list[float] = []
        self._best_weights: dict[str, torch.Tensor] = {}
        self._best_score = -math.inf
        self._best_step = 0
        self._curves: list[dict[str, float]] = []
        self._file = resuming.next_file()
        self._saved_at = time.monotonic()
        self._optimizers: tuple[torch.optim.Optimizer, ...] = ()
        self._rng: np.random.Generator | None = None

    def remaining(
        self, *optimizers: torch.optim.Optimizer, rng: np.random.Generator | None = None
    ) -> range:
        """Restore any saved state, and return the steps that are still to be taken."""
        self._optimizers = optimizers
        self._rng = rng
        state = resuming.load_state(self._file) if self._file else None
        if state:
            self._restore(*state)
            print(f"  {self._label}: resuming at step {self._step}", file=sys.stderr, flush=True)
        return range(self._step, self._steps)

    def after_step(self, loss: float, steps: int = 1) -> None:
        """Record a step's loss, and validate or save the state if that is due."""
        self._step += steps
        self._require_finite({"the loss": loss})
        self._losses.append(loss)
        self._progress.advance(steps)
        is_checkpoint_due = bool(self._due_steps) and self._step >= min(self._due_steps)
        if is_checkpoint_due:
            self._checkpoint()
        is_save_due = time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES
        if self._file and (is_checkpoint_due or is_save_due):
            self._save(self._file)

    def sign(self, card: Card) -> Card:
        """Return the card with this training's curves and best step added."""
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
            weight_sum = float(sum(weight.sum() for weight in self._network.parameters()))
            self._require_finite({"a weight": weight_sum})
            figures |= {f"validation/{name}": value for name, value in self._validate().items()}
        self._require_finite(figures)
        prefixed = {self._prefix + name: value for name, value in figures.items()}
        self._record({"step": self._step} | prefixed)
        if figures["validation/score"] >= self._best_score:
            self._best_score = figures["validation/score"]
            self._best_step = self._step
            weights = self._network.state_dict()
            self._best_weights = {name: tensor.detach().clone() for name, tensor in weights.items()}
        if not self._due_steps:
            self._network.load_state_dict(self._best_weights)

    def _record(self, point: dict[str, float]) -> None:
        self._curves.append(point)
        self._due_steps = {step for step in self._due_steps if step > point["step"]}
        if self._observer:
            figures = {name: value for name, value in point.items() if name != "step"}
            self._observer(int(point["step"]), figures)

    def _save(self, path: Path) -> None:
        groups = {
            "network": self._network.state_dict(),
            "best": self._best_weights,
            "torch": {"rng": torch.get_rng_state()},
        }
        for index, optimizer in enumerate(self._optimizers):
            states = optimizer.state_dict()["state"]
            groups |= {f"optimizer {index} {weight}": state for weight, state in states.items()}
        notes = {
            "step": self._step,
            "losses": self._losses,
            "curves": self._curves,
            "best": [self._best_score, self._best_step],
            "rng": self._rng.bit_generator.state if self._rng else None,
        }
        resuming.save_state(path, groups, notes)
        self._saved_at = time.monotonic()

    def _restore(self, groups: resuming.Groups, notes: Mapping[str, Any]) -> None:
        self._network.load_state_dict(groups["network"])
        torch.set_rng_state(groups["torch"]["rng"])
        for index, optimizer in enumerate(self._optimizers):
            prefix = f"optimizer {index} "
            states = {
                int(name.removeprefix(prefix)): state
                for name, state in groups.items()
                if name.startswith(prefix)
            }
            optimizer.load_state_dict(optimizer.state_dict() | {"state": states})
        if self._rng:
            self._rng.bit_generator.state = notes["rng"]
        self._step = notes["step"]
        self._losses = notes["losses"]
        self._best_score, self._best_step = notes["best"]
        self._best_weights = dict(groups.get("best", {}))
        self._progress = Progress(self._label, self._steps - self._step)
        for point in notes["curves"]:
            self._record(point)
