"""The compiled game. Its kernels work on one record of `state.STATE`, and allocate nothing."""

import hashlib
from contextlib import suppress
from pathlib import Path


def forget_stale_kernels(folder: Path) -> None:
    """Numba notices a change in a kernel's own file, but not in those of the ones it calls."""
    digest = hashlib.sha256(b"".join(one.read_bytes() for one in sorted(folder.glob("*.py"))))
    stamp = folder / "__pycache__" / f"{digest.hexdigest()[:16]}.sources"
    if not stamp.exists():
        with suppress(OSError):  # where we cannot write, neither can Numba
            for path in [*stamp.parent.glob("*.nbi"), *stamp.parent.glob("*.sources")]:
                path.unlink()
            stamp.parent.mkdir(exist_ok=True)
            stamp.touch()


forget_stale_kernels(Path(__file__).parent)
