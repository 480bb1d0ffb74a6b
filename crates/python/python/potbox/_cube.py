"""A magnetic field with its grid and its units."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _dataset, _grids, _native, _options, _picture, _sun, _units, _xarray
from ._arrays import Array, Values
from ._frame import Frame, OnGrid, Rows, warn


class Cube(OnGrid):
    """A magnetic field on a grid. It shares its memory with the arrays that it is given, if they are on nodes.

    Parameters
    ----------
    b
        An array of shape (3, nx, ny, nz) or (nx, ny, nz, 3), three arrays, a quantity or an xarray dataset.
    spacing
        One length or three: numbers, quantities or text such as ``"0.36Mm"``. Without a unit, or without a spacing
        from ``b`` or here, results are in grid units.
    origin
        The position of the first node.
    field_unit
        ``"G"``, ``"mT"`` or ``"T"``. The values are not converted.
    axes
        The order of the spatial axes in ``b``, such as ``"zyx"``. The default is ``"xyz"``, or what labels say.
    time
        The observation time.
    coordinates
        The vectors x, y and z, in place of ``spacing`` and ``origin``. They may be stretched. If they are one longer
        than ``b``, they are the edges of cells with ``b`` at their centres.
    centring
        Where ``b`` sits: ``"nodes"``, ``"cells"``, ``"cell-means"``, ``"face-averages"`` or ``"faces"``. Three
        components that are each one longer along their own axis are means over faces.
    periodic
        The one or two axes along which the box repeats, such as ``"x,y"``. The values are then copied.
    """

    _samples: _grids.Samples = None
    _velocity: _dataset.Velocity | None = None

    def __init__(
        self,
        b: Any,
        spacing: Any = None,
        *,
        origin: Any = None,
        field_unit: Any = None,
        axes: str | None = None,
        time: Any = None,
        coordinates: Sequence[Any] | None = None,
        centring: str | None = None,
        periodic: str | Sequence[str] | None = None,
    ) -> None:
        if coordinates is not None and (spacing is not None or origin is not None):
            raise ValueError("the coordinates give the spacing and the origin; leave those out")
        reading = _options.reading(
            spacing=spacing, field_unit=field_unit, axes=axes, centring=centring, periodic=periodic
        )
        if _xarray.is_labelled(b) and coordinates is not None:
            labelled = Cube(b, field_unit=field_unit, axes=axes)
            b, time = labelled.b, time or labelled.time
            reading = dataclasses.replace(reading, axes=None, field_unit=labelled.field_unit)
        loaded = (
            _xarray.handed_over(b).load(reading, None)
            if _xarray.is_labelled(b)
            else of_arrays(b, reading, None, coordinates)
        )
        frame, values, self._samples = restated(loaded.frame, None, None, origin), loaded.b, loaded.samples
        warn(frame.warnings)
        self._fill(frame if time is None else dataclasses.replace(frame, time=_native.tidy_time(str(time))), values)

    def _fill(
        self,
        frame: Frame,
        values: Values,
        phi: Array | None = None,
        a: Values | None = None,
        method: str | None = None,
        gauge: str | None = None,
    ) -> "Cube":
        _native.describe(frame)
        self._frame, self._values, self._phi, self._a = frame, values, phi, a
        self._method, self._gauge = method, gauge if a is not None else None
        return self

    @property
    def b(self) -> Any:
        """B where `centring` says: an array of shape (3, nx, ny, nz), or three arrays of means over faces."""
        return self.b_on_nodes if self._samples is None else _grids.shown(self._frame, self._samples)

    @property
    def b_on_nodes(self) -> Array:
        """B on the nodes. Components that came apart are copied into one array on first use."""
        if isinstance(self._values, tuple):
            self._values = np.stack(self._values)
        return self._frame.as_field(self._values)

    @property
    def phi(self) -> Array | None:
        """The scalar potential on the nodes, with B = −∇φ, if the field came with one."""
        return None if self._phi is None else self._frame.as_potential(self._phi)

    @property
    def a(self) -> Array | None:
        """The vector potential on the nodes, if the field came with one."""
        return None if self._a is None else self._frame.as_potential(np.asarray(self._a))

    @property
    def method(self) -> str | None:
        """How potbox made the field, if it did."""
        return self._method

    @property
    def gauge(self) -> str | None:
        """The gauge of `a`."""
        return self._gauge

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of ``bx``, ``by``, ``bz`` and any potentials on the nodes, without a copy."""
        return _xarray.dataset(self._frame, self._values, self._phi, self._a, method=self.method, gauge=self.gauge)

    def to_sunpy(self, level: int = 0) -> dict[str, Any]:
        """SunPy maps of ``bx``, ``by`` and ``bz`` on the plane of nodes numbered ``level``, above a magnetogram."""
        return _sun.maps(self._frame, self._frame.coordinates(0), self._frame.coordinates(1), self._planes(level))

    def _planes(self, level: int) -> dict[str, tuple[Array, str | None]]:
        return {
            f"b{axis}": (part[:, :, level], self.field_unit) for axis, part in zip("xyz", self._values, strict=True)
        }

    def plot(self, level: int = 0) -> _picture.Picture:
        """A map of Bz on the horizontal plane of nodes numbered ``level``."""
        return _picture.of_plane(self._frame, self._values[2], level)

    def _potential(self) -> Array | None:
        """φ as the native module takes it."""
        return None if self._phi is None else _arrays.doubles(self._phi)

    def _rows(self) -> Rows:
        held = [name for name, array in [("b", self._values), ("phi", self._phi), ("a", self._a)] if array is not None]
        rows = [("Field unit", self.field_unit or "not given"), ("Arrays", ", ".join(held))]
        return [*super()._rows(), *rows, *(("Note", note) for note in self.notes)]


def assemble(
    frame: Frame,
    values: Values,
    phi: Array | None = None,
    a: Values | None = None,
    method: str | None = None,
    gauge: str | None = None,
    samples: _grids.Samples = None,
) -> Cube:
    """A cube from parts that are already in order. ``values`` are on the nodes."""
    cube = Cube.__new__(Cube)._fill(frame, values, phi, a, method, gauge)
    cube._samples = samples
    return cube


def of_arrays(
    b: Any, reading: _options.Reading, threads: int | None, coordinates: Sequence[Any] | None = None
) -> _dataset.Loaded:
    """Plain arrays, whose axes are x, y and z unless ``reading`` says otherwise."""
    values, unit = _arrays.vector(b, staggered=True)
    values = values if reading.axes is None else _arrays.turned(values, reading.axes)
    is_staggered = len({part.shape for part in values}) > 1
    if coordinates is None and not (is_staggered or reading.needs_the_reader or reading.changes_the_box):
        frame = Frame(values[0].shape, field_unit=unit, quantities=unit is not None)
        return _dataset.Loaded(restated(frame, reading.spacing, reading.field_unit), values)
    vectors, length_unit = (None, None) if coordinates is None else _vectors(coordinates)
    given = _dataset.of_components(tuple(values), vectors, length_unit=length_unit, field_unit=unit)
    return dataclasses.replace(given, quantity=unit).load(reading, threads)


def _vectors(coordinates: Sequence[Any]) -> tuple[list[Array], str | None]:
    if len(coordinates) != 3 or any(np.ndim(vector) != 1 or len(vector) < 2 for vector in coordinates):
        raise ValueError("the coordinates are not three vectors; give x, y and z")
    unit = _units.length_numbers(coordinates[0])[1] if _units.is_quantity(coordinates[0]) else None
    if any(_units.is_quantity(vector) != (unit is not None) for vector in coordinates):
        raise ValueError("only some of the coordinates have a unit; give one to all or to none")
    return [_arrays.plain(_units.in_length_unit(vector, unit), "a coordinate")[0] for vector in coordinates], unit


def restated(frame: Frame, spacing: Any, field_unit: Any, origin: Any = None) -> Frame:
    """With what the caller says in the place of what the data say."""
    frame = frame.with_spacing(_options.spacing_text(spacing))
    unit = _options.field_unit_name(field_unit) or frame.field_unit
    if frame.quantities and unit != frame.field_unit:
        raise ValueError(f"the field is a quantity in {frame.field_unit}, but field_unit is {unit}; leave it out")
    start = frame.origin if origin is None else tuple(map(float, _units.in_length_unit(origin, frame.length_unit)))
    if len(start) != 3:
        raise ValueError(f"the origin has {len(start)} value(s); give x, y and z")
    return dataclasses.replace(
        frame, field_unit=unit, origin=start, surface=frame.surface if start == frame.origin else None
    )


def adjusted(cube: Cube, reading: _options.Reading) -> Cube:
    """A view of a cube with another spacing, unit or extent."""
    frame, values, phi, a = restated(cube._frame, reading.spacing, reading.field_unit), cube._values, cube._phi, cube._a
    samples = cube._samples
    if frame.spacing != cube.spacing:
        # The potentials belong to the old spacing.
        phi = a = None
    if reading.changes_the_box:
        record, ranges = _native.crop(frame, reading)
        slices = tuple(slice(*ends) for ends in ranges)
        frame, values = frame.updated(json.loads(record)), _arrays.part_of(values, slices)
        if samples is not None:
            # From the cells that are kept alone, as for a file.
            frame, values, samples = _grids.on_nodes(frame, _grids.part_of(samples, cube.shape, slices))
        phi, a = None if phi is None else phi[slices], None if a is None else _arrays.part_of(a, slices)
    if reading.periodic and samples is None:
        record, values = _native.wrap(frame, _arrays.components(values), reading.periodic)
        shape, frame = frame.shape, frame.updated(json.loads(record))
        phi, a = (phi, a) if frame.shape == shape else (None, None)
    return assemble(frame, values, phi, a, cube.method, cube.gauge, samples)
