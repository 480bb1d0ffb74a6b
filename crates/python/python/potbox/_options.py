"""Keywords, turned into the text of the command's flags so that one parser checks both."""

import operator
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from . import _native, _units

PathLike: TypeAlias = str | os.PathLike[str]

#: A path or ``model:NAME``, or the paths of Bx, By and Bz.
Source: TypeAlias = str | tuple[str, ...]

#: Text such as ``"8:56,:,:40"``, or a slice or a pair of indices for each axis.
Ranges: TypeAlias = str | Sequence[slice | tuple[int | None, int | None]]


@dataclass(frozen=True)
class Reading:
    spacing: str | None = None
    field_unit: str | None = None
    axes: str | None = None
    field: str | None = None
    shape: tuple[int, ...] | None = None
    dtype: str | None = None
    crop: str | None = None
    centring: str | None = None
    level: int | None = None
    length_scale: str | None = None
    field_scale: str | None = None
    read_outside: bool = False


def reading(
    *,
    spacing: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    field: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    crop: Ranges | None = None,
    centring: str | None = None,
    level: int | None = None,
    length_scale: Any = None,
    field_scale: Any = None,
    read_outside: bool = False,
) -> Reading:
    if level is not None and not 0 <= operator.index(level) < 2**32:
        raise ValueError(f"level is {level}; give a whole number from 0 up")
    return Reading(
        spacing=spacing_text(spacing),
        field_unit=field_unit_name(field_unit),
        axes=axes,
        field=field,
        shape=None if shape is None else counts(shape, 3, "shape"),
        dtype=dtype if dtype is None or isinstance(dtype, str) else np.dtype(dtype).str,
        crop=ranges_text(crop),
        centring=centring,
        level=None if level is None else operator.index(level),
        length_scale=_scale_text(length_scale, _units.length_numbers),
        field_scale=_scale_text(field_scale, _units.field_numbers),
        read_outside=bool(read_outside),
    )


def is_source(value: object) -> bool:
    if isinstance(value, list | tuple):
        return len(value) == 3 and all(isinstance(part, str | os.PathLike) for part in value)
    return isinstance(value, str | os.PathLike)


def source(value: Any) -> Source:
    if not is_source(value):
        raise TypeError(f"a file is a path, or the three paths of Bx, By and Bz, not {type(value).__name__}")
    return tuple(map(os.fsdecode, value)) if isinstance(value, list | tuple) else os.fsdecode(value)


def spacing_text(spacing: Any) -> str | None:
    if spacing is None or isinstance(spacing, str):
        return spacing
    if _units.is_quantity(spacing) and spacing.isscalar:
        number, unit = _units.length_numbers(spacing)
        return f"{float(number)!r}{unit}"
    if isinstance(spacing, list | tuple) or np.ndim(spacing) > 0:
        return ",".join(str(spacing_text(step)) for step in spacing)
    return repr(float(spacing))


def _scale_text(scale: Any, numbers: Callable[[Any], tuple[Any, str]]) -> str | None:
    if _units.is_quantity(scale):
        number, unit = numbers(scale)
        return f"{float(number)!r}{unit}"
    return None if scale is None else str(scale)


def field_unit_name(unit: Any) -> str | None:
    return None if unit is None else _native.parse_field_unit(str(unit))


def ranges_text(ranges: Ranges | None) -> str | None:
    if ranges is None or isinstance(ranges, str):
        return ranges
    slices = [part if isinstance(part, slice) else slice(*part) for part in ranges]
    if any(part.step not in (None, 1) for part in slices):
        raise ValueError("a range has a step; give a start and an end alone")
    return ",".join(":".join("" if end is None else str(end) for end in (part.start, part.stop)) for part in slices)


def counts(values: Sequence[int], length: int, name: str) -> tuple[int, ...]:
    numbers = tuple(map(operator.index, values))
    if len(numbers) != length or min(numbers) < 1:
        raise ValueError(f"{name} is {', '.join(map(str, numbers))}; give {length} whole number(s) from 1 up")
    return numbers
