"""The array types and Numba decorators that the compiled simulators share."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]

# The kernels allocate nothing, so they do without reference counting, which would dominate.
_LEAN = {"nogil": True, "_nrt": False, "error_model": "numpy"}
INLINED = _LEAN | {"forceinline": True}
kernel = njit(cache=True, **_LEAN)
inner_kernel = njit(**_LEAN)  # which is cached only as a part of those that call it
inlined_kernel = njit(**INLINED)
