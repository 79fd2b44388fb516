"""Names for NumPy's arrays. A kernel's arguments also state their number of dimensions."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

Vector = Annotated[Array, "float64", 1]
Matrix = Annotated[Array, "float64", 2]
Cube = Annotated[Array, "float64", 3]
IndexVector = Annotated[NDArray[np.int64], "int64", 1]
IndexMatrix = Annotated[NDArray[np.int64], "int64", 2]
# Unsigned, so that compiled code need not check for a negative index.
WholeVector = Annotated[NDArray[np.uint32], "uint32", 1]
WholeMatrix = Annotated[NDArray[np.uint32], "uint32", 2]
