"""Training our networks with Stable-Baselines3's PPO. Using them afterwards does not need it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor, nn

from levelsmith.balance.model.batches import Batch, Starts
from levelsmith.balance.settings import Reinforcement
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.training import Checkpoints, Observer, Validation


class BatchedEnvironments(VecEnv):
    """A batch as Stable-Baselines3's vector of environments.

    All the episodes take a step in one call, so the network and not Python is the cost.
    """

    def __init__(self, batch: Batch, starts: Starts) -> None:
        self._batch = batch
        self._starts = starts
        self._all = np.arange(batch.count)
        self.render_mode = None
        super().__init__(batch.count, batch.observation_space, batch.action_space)

    def reset(self) -> np.ndarray:
        self._batch.restart(self._all, self._starts)
        return self._batch.observe(self._all)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        rewards, ended = self._batch.step(self._all, self._actions)
        self._batch.restart(np.flatnonzero(ended), self._starts)
        return self._batch.observe(self._all), rewards, ended, [{} for _ in self._all]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kw: Any) -> list[Any]:
        return [getattr(self._batch, method_name)(*args, **kw)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """Do nothing, as a batch holds nothing but arrays."""


class _Heads(nn.Module):
    """A network that returns logits and values, in the place of PPO's hidden layers."""

    def __init__(self, network: nn.Module, shape: tuple[int, ...]) -> None:
        super().__init__()
        self.network = network
        self._shape = shape

    def forward(self, flat: Tensor) -> tuple[Tensor, Tensor]:
        logits, values = self.network(flat.unflatten(1, self._shape))
        return logits, values

    def forward_actor(self, flat: Tensor) -> Tensor:
        return self.forward(flat)[0]

    def forward_critic(self, flat: Tensor) -> Tensor:
        return self.forward(flat)[1]


def _policy_around(heads: _Heads) -> type[ActorCriticPolicy]:
    """Return a class of PPO policy that passes on the logits and values of `heads` unchanged."""

    class Policy(ActorCriticPolicy):
        def _build(self, lr_schedule: Any) -> None:
            parts = {
                "mlp_extractor": heads,
                "action_net": nn.Identity(),
                "value_net": nn.Identity(),
            }
            for name, part in parts.items():
                self.add_module(name, part)
            self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)

    return Policy


def reinforce(
    network: nn.Module,
    batch: Batch,
    starts: Starts,
    settings: Reinforcement,
    validate: Validation,
    observer: Observer | None,
    phase: str,
) -> Checkpoints:
    """Train the network in place, on its own device, and leave it at its best checkpoint."""
    ppo = PPO(
        _policy_around(_Heads(network, batch.observation_space.shape)),
        BatchedEnvironments(batch, starts),
        learning_rate=settings.learning_rate,
        n_steps=settings.rollout,
        batch_size=settings.batch_size,
        gamma=settings.discount,
        n_epochs=settings.epochs,
        device=device_of(network),
    )
    ppo.set_logger(Logger(None, []))
    steps_per_update = settings.environments * settings.rollout
    checkpoints = Checkpoints(
        "balance train", network, settings.steps, settings.checkpoints, validate, observer, phase
    )
    with _seeded_numpy(int(batch.rng.integers(2**32))):
        for _ in checkpoints.remaining(ppo.policy.optimizer, rng=batch.rng)[::steps_per_update]:
            ppo.learn(steps_per_update, reset_num_timesteps=False)
            checkpoints.after_step(ppo.logger.name_to_value["train/loss"], steps_per_update)
    return checkpoints


@contextmanager
def _seeded_numpy(seed: int) -> Iterator[None]:
    """Seed NumPy's global generator, which PPO shuffles with, and then restore the caller's."""
    former = np.random.get_state()
    np.random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(former)
