"""Which of a block's torch operations Apple's GPUs lack, by torch's own table of kernels."""

import re
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from unittest.mock import patch

import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

# Torch itself chooses these on a CPU, and others on a GPU.
_CHOSEN_FOR_CPU = re.compile(r"mkldnn|_for_cpu")


@cache
def _entries():
    text = (files("torchgen") / "packaged/ATen/native/native_functions.yaml").read_text()
    entries = re.sub(r"(?m)#.*", "", text).split("\n- func: ")[1:]
    return {entry.partition("(")[0]: entry for entry in entries}


def has_mps_kernel(name):
    entry = _entries().get(name, "")
    if re.search(r"\b(MPS|Composite\w+)\b[\w, ]*:", entry):
        return True
    if delegate := re.search(r"structured_delegate: (\S+)", entry):
        return has_mps_kernel(delegate[1])
    return "dispatch:" not in entry


class _Watch(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.seen, self.lacking = set(), set()

    def __torch_dispatch__(self, function, types, arguments=(), options=None):
        tensors = [one for one in tree_leaves(arguments) if isinstance(one, torch.Tensor)]
        name = function.name().removeprefix("aten::")
        if not (tensors and all(hasattr(one, "was_brought_to_cpu") for one in tensors)):
            self.seen.add(name)
            if not has_mps_kernel(name) and not _CHOSEN_FOR_CPU.search(name):
                self.lacking.add(name)
            if any(one.dtype == torch.float64 and one.dim() for one in tensors) and name.split(".")[
                0
            ] not in ("lift_fresh", "_to_copy", "copy_", "detach"):
                self.lacking.add(f"{name} in float64")
        return function(*arguments, **options or {})


@contextmanager
def watching():
    """All that runs is taken to be on the GPU, unless its tensors come straight from `cpu()`."""

    def brought(tensor):
        (copy := tensor.clone()).was_brought_to_cpu = True
        return copy

    with patch.object(torch.Tensor, "cpu", brought), _Watch() as watch:
        yield watch
