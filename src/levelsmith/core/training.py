"""What every training loop shares: seeding, curves, progress and the choice of a checkpoint."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import torch

from levelsmith.core.errors import LevelsmithError
from levelsmith.core.progress import Progress
from levelsmith.core.store import Card

Observer = Callable[[int, Mapping[str, float]], None]  # a step, and the curves' values at it
Validation = Callable[[], dict[str, float]]  # figures, of which `score` chooses the checkpoint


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
        self._label = label = f"{label} {phase}".strip()
        self._prefix = f"{phase}/" if phase else ""
        self._network = network
        self._validate = validate
        self._observer = observer
        self._due = {math.ceil(steps * number / count) for number in range(1, count + 1)}
        self._progress = Progress(label, steps)
        self._step = 0
        self._losses: list[float] = []
        self._best_weights: dict[str, torch.Tensor] = {}
        self._best_score = -math.inf
        self._best_step = 0
        self._curves: list[dict[str, float]] = []

    def after_step(self, loss: float, steps: int = 1) -> None:
        if not math.isfinite(loss):
            raise LevelsmithError(
                f"{self._label}: the loss became {loss} at step {self._step + steps}; "
                "lower the learning rate"
            )
        self._step += steps
        self._losses.append(loss)
        self._progress.advance(steps)
        if self._due and self._step >= min(self._due):
            self._due = {step for step in self._due if step > self._step}
            self._checkpoint()
            if not self._due:
                self._network.load_state_dict(self._best_weights)

    def sign(self, card: Card) -> Card:
        """The card with this training's curves and chosen step."""
        curves = card.curves + self._curves
        return card.model_copy(update={"best_step": self._best_step, "curves": curves})

    def _checkpoint(self) -> None:
        figures = {"train/loss": sum(self._losses) / len(self._losses)}
        self._losses.clear()
        with torch.no_grad():
            figures |= {f"validation/{name}": value for name, value in self._validate().items()}
        named = {f"{self._prefix}{name}": value for name, value in figures.items()}
        self._curves.append({"step": self._step} | named)
        if self._observer:
            self._observer(self._step, named)
        if figures["validation/score"] >= self._best_score:
            self._best_score, self._best_step = figures["validation/score"], self._step
            weights = self._network.state_dict()
            self._best_weights = {name: tensor.detach().clone() for name, tensor in weights.items()}
