"""Named arrays with their attributes, on their way through the conventions that read files."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Array, Values
from ._frame import Frame
from ._options import Reading, Source


@dataclasses.dataclass(frozen=True)
class Velocity:
    """On the nodes, in the grid's unit of length: per second if the time's unit is known, and else per that unit."""

    values: Array
    resampling_error: float
    seconds_per_time_unit: float | None


@dataclasses.dataclass(frozen=True)
class Loaded:
    """What the reader gives."""

    frame: Frame
    #: B on the nodes.
    b: Values
    phi: Array | None = None
    a: Array | None = None
    method: str | None = None
    gauge: str | None = None
    #: Bx, By and Bz as they were given, unless that was on the nodes.
    samples: tuple[Array, ...] | None = None
    velocity: Velocity | None = None


def load(source: "Source | Dataset", reading: Reading, threads: int | None, for_budget: bool = False) -> Loaded:
    text, b, phi, a, samples, v = _native.load(source, reading, for_budget, threads)
    record = json.loads(text)
    frame, own = Frame(b.shape[1:]).updated(record), None if samples is None else tuple(samples)
    velocity = None if v is None else Velocity(v, *record["velocity"])
    return Loaded(frame, b, phi, a, record["method"], record["gauge"], own, velocity)


@dataclasses.dataclass(frozen=True)
class _Described:
    attributes: Mapping[Any, Any] = dataclasses.field(default_factory=dict, kw_only=True)

    @property
    def plain_attributes(self) -> dict[str, list[Any]]:
        """Each as a list of texts or of numbers."""
        found = {}
        for name, value in self.attributes.items():
            items = list(value) if isinstance(value, list | tuple) else np.ravel(np.asarray(value, object)).tolist()
            items = [item.item() if isinstance(item, np.number | np.bool_) else item for item in items]
            if value is not None:
                are_numbers = all(isinstance(item, int | float) for item in items)
                texts = (item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items)
                found[str(name)] = items if are_numbers else list(texts)
        return found


@dataclasses.dataclass(frozen=True)
class Variable(_Described):
    """An array of any library that slices as NumPy does. It is read only where it is needed."""

    values: Any
    dimensions: Sequence[str] = ()
    #: The type in which it was stored, if the library has unpacked it.
    packed_as: Any = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    @property
    def is_unpacked(self) -> bool:
        return self.packed_as is not None

    @property
    def dtype(self) -> str:
        return str(np.dtype(self.packed_as if self.is_unpacked else self.values.dtype).str[1:])

    def part(self, ends: Sequence[tuple[int, int]]) -> Array:
        """The ends leave out any axis of length one."""
        given = iter(ends)
        return _arrays.doubles(self.values[tuple(0 if length == 1 else slice(*next(given)) for length in self.shape)])


@dataclasses.dataclass(frozen=True)
class Dataset(_Described):
    """A field from another library, or from a file that only Python reads. It is plain data, so it can be pickled."""

    variables: Mapping[str, Variable]
    name: str = ""
    is_netcdf: bool = False
    #: The unit of a field that came as an astropy quantity.
    quantity: str | None = None
    #: The order of the axes, if it has been settled already.
    axes: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def listed(self) -> list[tuple[str, Variable]]:
        return list(self.variables.items())

    def load(self, reading: Reading, threads: int | None) -> Loaded:
        """Values that are on the nodes and need no change are used where they lie. All others are copied."""
        if self.quantity and reading.field_unit not in (None, self.quantity):
            raise ValueError(
                f"the field is a quantity in {self.quantity}, but field_unit is {reading.field_unit}; leave it out"
            )
        if self.axes is not None:
            reading = dataclasses.replace(reading, axes=self.axes, field=None)
        found = _native.locate(self, reading)
        loaded = load(self, reading, threads) if found is None else self._in_place(json.loads(found))
        frame = dataclasses.replace(
            loaded.frame,
            quantities=self.quantity is not None,
            notes=(*self.notes, *loaded.frame.notes),
            warnings=(*self.warnings, *loaded.frame.warnings),
        )
        return dataclasses.replace(loaded, frame=frame)

    def _in_place(self, found: dict[str, Any]) -> Loaded:
        stored = ["xyz".index(axis) for axis in found["axes"]]

        def component(name: str, place: list[int] | None) -> Array:
            index: list[Any] = [slice(*found["ranges"][axis]) for axis in stored]
            if place is not None:
                index.insert(*place)
            return np.asarray(self.variables[name].values.squeeze()[tuple(index)])

        parts = _arrays.turned(tuple(component(*array) for array in found["arrays"]), found["axes"])
        flips = [slice(None, None, -1 if descends else 1) for descends in found["descending"]]
        return Loaded(Frame(()).updated(found), _arrays.part_of(parts, flips))


def of_components(components: Sequence[Array], coordinates: Sequence[Any] | None = None, **attributes: Any) -> Dataset:
    """Bx, By and Bz, each indexed [x, y, z], with the nodes or the cells' edges. They are read as an .npz file is."""
    if min(min(part.shape) for part in components) < 2:
        _native.describe(Frame(components[0].shape))
    variables = {f"b{axis}": Variable(part) for axis, part in zip("xyz", components, strict=True)}
    if coordinates is not None:
        variables |= {axis: Variable(np.asarray(vector)) for axis, vector in zip("xyz", coordinates, strict=True)}
    return Dataset(variables, axes="xyz", attributes=attributes)
