"""Where networks train."""

import torch

from levelsmith.core.base.errors import InputError


def choose_device(name: str) -> torch.device:
    """Return the device of this name, which this machine must have.

    The name `auto` takes CUDA or MPS where there is one, and otherwise the CPU.
    """
    gpus = [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    present = ["cuda", *gpus] if torch.cuda.is_available() else []
    if torch.backends.mps.is_available():
        present.append("mps")
    present.append("cpu")
    if name != "auto" and name not in present:
        raise InputError(f"device is {name!r}, but this machine has {', '.join(present)}; use auto")
    return torch.device(present[0] if name == "auto" else name)


def device_of(network: torch.nn.Module) -> torch.device:
    return next(network.parameters()).device
