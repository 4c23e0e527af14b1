"""The array types and Numba decorators that the compiled simulators share."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit

Words = NDArray[np.uint64]
Numbers = NDArray[np.int64]

# The kernels allocate nothing, so they do without reference counting, which would dominate.
kernel = njit(cache=True, nogil=True, _nrt=False, error_model="numpy")
inlined_kernel = njit(nogil=True, _nrt=False, error_model="numpy", forceinline=True)
