"""The types of the numbers and arrays that the mathematics passes around."""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.integer]
Bools: TypeAlias = NDArray[np.bool_]

Values: TypeAlias = float | Floats
"""A number or an array of numbers."""

Listed: TypeAlias = Floats | Ints | Sequence[float]
"""Numbers in an array, a list or a tuple."""

Numbers = TypeVar("Numbers", float, Floats, Values)
"""For a function that gives a number for a number, and an array for an array."""
