"""Names for the array types that the core passes around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# NumPy's stubs lose the dtype in mixed arithmetic, so these tell the reader, not the checker.
Reals: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Words: TypeAlias = NDArray[Any]
