"""Short names for the array types."""

from typing import Any

from numpy.typing import NDArray

# The aliases tell the reader what an array holds. They do not pin the dtype, which numpy's stubs lose easily.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
