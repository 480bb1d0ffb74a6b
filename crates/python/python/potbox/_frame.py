"""Everything about a field but its values, and what all results have in common."""

import dataclasses
import html
import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _native, _sun, _units
from ._arrays import Array

#: The labels and values of a report.
Rows: TypeAlias = list[tuple[str, str]]


class PotboxWarning(UserWarning):
    """Something that potbox had to assume, or a reason to distrust a result."""


@dataclasses.dataclass(frozen=True)
class Frame:
    shape: tuple[int, ...]
    name: str = ""
    spacing: tuple[float, ...] = (1.0, 1.0, 1.0)
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    spacing_known: bool = False
    length_unit: str | None = None
    field_unit: str | None = None
    time: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Whether the field came as an astropy quantity, so that arrays go back as quantities.
    quantities: bool = False
    #: If the grid is stretched, each axis's nodes in mean spacings from the first.
    in_cells: tuple[tuple[float, ...], ...] | None = None
    centring: str = "nodes"
    resampling_error: float = 0.0
    periodic: tuple[str, ...] = ()
    declared_periodic: tuple[bool, ...] = (False, False, False)
    #: Where on the Sun x and y lie, as a FITS header, if the field was made from a magnetogram.
    surface: str | None = None

    def updated(self, record: Mapping[str, Any]) -> "Frame":
        """With the entries of a JSON object from the native module."""
        found = {"name": record["input"]} | {
            f.name: record[f.name] for f in dataclasses.fields(self) if f.name in record
        }
        return dataclasses.replace(self, **{key: _frozen(value) for key, value in found.items()})

    def with_spacing(self, text: str | None) -> "Frame":
        """The nodes keep their distance from zero, counted in cells."""
        if text is None:
            return self
        spacing, unit = _native.parse_spacing(text)
        origin = tuple(start * new / old for start, new, old in zip(self.origin, spacing, self.spacing, strict=True))
        surface = self.surface if (tuple(spacing), unit) == (self.spacing, self.length_unit) else None
        return dataclasses.replace(
            self, spacing=tuple(spacing), origin=origin, spacing_known=True, length_unit=unit, surface=surface
        )

    def coordinates(self, axis: int) -> Array:
        steps = np.arange(self.shape[axis]) if self.in_cells is None else np.array(self.in_cells[axis])
        return self.origin[axis] + self.spacing[axis] * steps

    def as_field(self, values: Array) -> Array:
        return self._with_units(values, self.field_unit)

    def as_potential(self, values: Array) -> Array:
        return self._with_units(values, self.field_unit, self.length_unit)

    def as_length(self, values: Array) -> Array:
        return self._with_units(values, self.length_unit)

    def _with_units(self, values: Array, *units: str | None) -> Array:
        attached: Array = _units.attach(values, *units) if self.quantities else values
        return attached


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def warn(messages: Iterable[str], already: Iterable[str] = ()) -> None:
    """Issues each new message at the first line outside this package."""
    level, caller = 1, inspect.currentframe()
    while caller is not None and caller.f_globals.get("__package__") == __package__:
        level, caller = level + 1, caller.f_back
    said = set(already)
    for message in messages:
        if message not in said:
            warnings.warn(message, PotboxWarning, stacklevel=level)


class OnGrid:
    """Anything that belongs to a grid, and prints as a table."""

    _frame: Frame

    @property
    def shape(self) -> tuple[int, ...]:
        """The node counts along x, y and z. Where values sit in cells, the nodes are their corners."""
        return self._frame.shape

    @property
    def spacing(self) -> tuple[float, ...]:
        """The distance between nodes along x, y and z, in `length_unit`. Along a stretched axis it is the mean."""
        return self._frame.spacing

    @property
    def centring(self) -> str:
        """Where B sits: ``nodes``, the centres of ``cells``, ``cell-means``, ``face-averages`` or ``faces``."""
        return self._frame.centring

    @property
    def periodic(self) -> tuple[str, ...]:
        """The names of the periodic axes. Along each, the last plane of nodes repeats the first."""
        return self._frame.periodic

    @property
    def x(self) -> Array:
        """The coordinates of the nodes along x."""
        return self._frame.as_length(self._frame.coordinates(0))

    @property
    def y(self) -> Array:
        """The coordinates of the nodes along y."""
        return self._frame.as_length(self._frame.coordinates(1))

    @property
    def z(self) -> Array:
        """The heights of the nodes."""
        return self._frame.as_length(self._frame.coordinates(2))

    @property
    def length_unit(self) -> str | None:
        """``cm``, ``m``, ``km``, ``Mm`` or ``Rsun``, or None for grid units."""
        return self._frame.length_unit

    @property
    def field_unit(self) -> str | None:
        """``G``, ``mT`` or ``T``, or None if it was not given."""
        return self._frame.field_unit

    @property
    def time(self) -> str | None:
        """The observation time, as ISO 8601 where it could be parsed."""
        return self._frame.time

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader chose on good evidence."""
        return self._frame.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, and reasons to distrust the result."""
        return self._frame.warnings

    def to_sky(self, points: Any) -> Any:
        """Points of shape (..., 3) in a box above a magnetogram, as a heliographic ``SkyCoord``."""
        return _sun.to_sky(self._frame, points)

    def from_sky(self, points: Any) -> Array:
        """x, y and z of a ``SkyCoord`` in any frame, of shape (..., 3). A direction alone is on the Sun's surface."""
        return self._frame.as_length(_sun.from_sky(self._frame, points))

    def _rows(self) -> Rows:
        return _native.describe(self._frame)

    def _table(self) -> Rows:
        return [*self._rows(), *(("Warning", warning) for warning in self.warnings)]

    def __repr__(self) -> str:
        rows = self._table()
        width = max(len(label) for label, _ in rows)
        lines = (f"  {label:{width}}  {value}".rstrip() for label, value in rows)
        return "\n".join([f"potbox.{type(self).__name__}", *lines])

    def _repr_html_(self) -> str:
        style = 'style="text-align: left; white-space: pre-wrap"'
        rows = (
            f"<tr><th {style}>{html.escape(label)}</th><td {style}>{html.escape(value)}</td></tr>"
            for label, value in self._table()
            if value
        )
        return f"<table><caption>potbox.{type(self).__name__}</caption>{''.join(rows)}</table>"
