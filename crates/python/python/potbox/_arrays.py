"""From what users call an array to plain NumPy, without copying."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _extras, _units

Array: TypeAlias = NDArray[Any]

#: One array of shape (3, nx, ny, nz), or the three components apart.
Values: TypeAlias = Array | tuple[Array, ...]


def plain(values: Any, what: str) -> tuple[Array, str | None]:
    """Real numbers, and the unit of field that they came with."""
    unit = None
    if _extras.is_instance(values, "astropy.utils.masked", "Masked"):
        refuse_masked(values.mask, what)
        values = values.unmasked
    if _units.is_quantity(values):
        values, unit = _units.field_numbers(values)
    if isinstance(values, np.ma.MaskedArray):
        refuse_masked(values.mask, what)
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{what} holds {array.dtype} where real numbers are needed")
    return array, unit


def plain_each(parts: Sequence[Any], names: Sequence[str]) -> tuple[tuple[Array, ...], str | None]:
    """Several arrays, in the unit of the first."""
    if any(map(_units.is_quantity, parts)):
        if not all(map(_units.is_quantity, parts)):
            raise ValueError("only some of the arrays have a unit; give one to all or to none")
        parts = [part.to(parts[0].unit, copy=False) for part in parts]
    found = [plain(part, name) for part, name in zip(parts, names, strict=True)]
    return tuple(array for array, _ in found), found[0][1]


def refuse_masked(mask: Any, what: str) -> None:
    if np.any(mask):
        first = [int(index) for index in np.unravel_index(np.argmax(mask), np.shape(mask))]
        raise ValueError(
            f"{what} has {np.count_nonzero(mask)} masked value(s), the first at index {first}; "
            "fill them in or slice them off"
        )


def vector(b: Any, *, staggered: bool = False) -> tuple[Values, str | None]:
    """A field with its components first, and its unit. Where both ends of the shape are 3, they are first already.

    If ``staggered``, each component may be one longer along its own axis.
    """
    if isinstance(b, list | tuple) and len(b) == 3 and all(np.ndim(part) == 3 for part in b):
        parts, unit = plain_each(b, ["Bx", "By", "Bz"])
        longer = np.array([part.shape for part in parts]) - np.min([part.shape for part in parts], axis=0)
        if longer.any() and not (staggered and np.array_equal(longer @ longer.T, np.eye(3))):
            shapes = ", ".join(str(part.shape) for part in parts)
            raise ValueError(f"the components have shapes {shapes}; give arrays of matching shapes")
        return parts, unit
    array, unit = plain(b, "the field")
    if array.ndim != 4 or 3 not in (array.shape[0], array.shape[-1]):
        raise ValueError(f"the field has shape {array.shape}; give (3, nx, ny, nz), (nx, ny, nz, 3) or three arrays")
    return (array if array.shape[0] == 3 else np.moveaxis(array, -1, 0)), unit


def turned(values: Values, axes: str) -> Values:
    """A view in the order x, y, z of arrays that are stored in the order ``axes``."""
    stored = axes.strip().lower()
    if sorted(stored) != ["x", "y", "z"]:
        raise ValueError(f"{axes!r} is not an axis order; give axes='xyz' or axes='zyx'")
    order = [stored.index(axis) for axis in "xyz"]
    if isinstance(values, tuple):
        return tuple(part.transpose(order) for part in values)
    return values.transpose(0, *(axis + 1 for axis in order))


def part_of(values: Values, slices: Sequence[slice]) -> Values:
    index: Any = (..., *slices)
    return tuple(part[index] for part in values) if isinstance(values, tuple) else values[index]


def doubles(values: Any) -> Array:
    """The array itself if Rust can read it in place, else a copy in C order."""
    array: Array = np.asarray(values)
    return array if array.dtype == np.float64 and array.flags.aligned else array.astype(np.float64, order="C")


def components(values: Values) -> list[Array]:
    return [doubles(part) for part in values]
