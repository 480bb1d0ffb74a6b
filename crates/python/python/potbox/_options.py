"""Keywords, turned into the text of the command's flags so that one parser checks both."""

import dataclasses
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _native, _units

PathLike: TypeAlias = str | os.PathLike[str]

#: A path or ``model:NAME``, or the paths of Bx, By and Bz.
Source: TypeAlias = str | tuple[str, ...]

#: Text such as ``"8:56,:,:40"``, or a slice or a pair of indices for each axis.
Ranges: TypeAlias = str | Sequence[slice | tuple[int | None, int | None]]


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


def _level(level: int) -> int:
    if not 0 <= operator.index(level) < 2**32:
        raise ValueError(f"level is {level}; give a whole number from 0 up")
    return operator.index(level)


def _box_text(box: Any) -> str:
    def end(value: Any) -> str:
        return "" if value is None or (not isinstance(value, str) and np.isinf(value)) else str(spacing_text(value))

    if isinstance(box, str):
        return box
    pairs = [
        (part.start, part.stop) if isinstance(part, slice) else (None, None) if part is None else part for part in box
    ]
    return ",".join(":".join(map(end, pair)) for pair in pairs)


def _periodic_text(axes: Any) -> str | None:
    """From text, from names, or from a flag for each axis."""
    named = list(axes) if isinstance(axes, Iterable) and not isinstance(axes, str) else [axes]
    if len(named) == 3 and all(isinstance(flag, bool | np.bool_) for flag in named):
        named = [axis for axis, flag in zip("xyz", named, strict=True) if flag]
    return ",".join(map(str, named)) or None


def _keyword(convert: Callable[[Any], Any] = str) -> Any:
    return dataclasses.field(default=None, metadata={"convert": convert})


@dataclasses.dataclass(frozen=True)
class Reading:
    """The keywords for reading, each with what makes its flag's value from the caller's."""

    spacing: str | None = _keyword(spacing_text)
    field_unit: str | None = _keyword(field_unit_name)
    axes: str | None = _keyword()
    field: str | None = _keyword()
    shape: tuple[int, ...] | None = _keyword(lambda shape: counts(shape, 3, "shape"))
    dtype: str | None = _keyword(lambda dtype: dtype if isinstance(dtype, str) else np.dtype(dtype).str)
    crop: str | None = _keyword(ranges_text)
    box: str | None = _keyword(_box_text)
    periodic: str | None = _keyword(_periodic_text)
    background: Source | None = _keyword(source)
    centring: str | None = _keyword()
    level: int | None = _keyword(_level)
    length_scale: str | None = _keyword(lambda scale: _scale_text(scale, _units.length_numbers))
    field_scale: str | None = _keyword(lambda scale: _scale_text(scale, _units.field_numbers))
    read_outside: bool | None = _keyword(lambda given: bool(given) or None)
    #: Whether to read the velocity too. It is no keyword, since the function that is called decides it.
    velocity: bool = False

    @property
    def needs_the_reader(self) -> bool:
        """Whether it asks for more than a view of a field that is in memory."""
        is_moved = self.centring not in (None, "nodes")
        return bool(is_moved or self.level or self.length_scale or self.field_scale or self.background or self.velocity)

    @property
    def changes_the_box(self) -> bool:
        return bool(self.crop or self.box or self.periodic)

    @property
    def flags(self) -> list[str]:
        def flag(name: str, value: Any) -> str:
            text = ",".join(map(str, value)) if isinstance(value, tuple) else value
            return "--" + name.replace("_", "-") + ("" if value is True else f"={text}")

        return [flag(name, value) for name in _CONVERTERS if (value := getattr(self, name)) is not None]


_CONVERTERS = {field.name: field.metadata["convert"] for field in dataclasses.fields(Reading) if field.metadata}


def reading(**keywords: Any) -> Reading:
    if unknown := keywords.keys() - _CONVERTERS:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    return Reading(**{name: _CONVERTERS[name](value) for name, value in keywords.items() if value is not None})
