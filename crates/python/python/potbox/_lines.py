"""Maps of twist, squashing factor and helicity along field lines."""

import dataclasses
import os
from typing import Any

import numpy as np

from . import _arrays, _extras, _files, _native, _options, _sun, _units
from ._arrays import Array
from ._budget import Estimate
from ._frame import Frame, Rows, warn
from ._options import PathLike, Ranges
from ._picture import Picture
from ._result import Result, number


@dataclasses.dataclass(frozen=True)
class _Wanted:
    plane: str
    refine: int
    zoom: str | None
    ropes: float | None
    is_cropped: bool


@dataclasses.dataclass(frozen=True)
class Rope:
    """A connected bundle of twisted lines. Lengths are in the grid's unit, and what is undefined is NaN."""

    #: The axial flux, in Mx if the unit of length is known.
    flux: float
    #: The mean, weighted by flux, in turns. It is positive for a right-handed rope.
    twist: float
    largest_twist: float
    #: The field-line helicity of its lines, and that over H.
    helicity: float
    helicity_share: float
    #: The points of the line that the others wind around, of shape (n, 3).
    axis: Array = dataclasses.field(repr=False)
    length: float
    #: The start and the end of the axis, and its highest point.
    feet: Array = dataclasses.field(repr=False)
    apex: Array = dataclasses.field(repr=False)
    apex_height: float
    #: That of the open potential field at the apex, and the least height there at which it reaches 1.5.
    decay_index: float
    critical_height: float
    #: Rows of a height and the index there, above the same point.
    decay_profile: Array = dataclasses.field(repr=False)
    leaves_through_side: bool
    weak_field: bool
    #: The ``plane`` of a vertical cut across the apex.
    cut: str = dataclasses.field(repr=False)


def _rope(found: dict[str, Any]) -> Rope:
    entries: dict[str, Any] = {field.name: found[field.name] for field in dataclasses.fields(Rope)}
    entries |= {key: np.nan for key, value in entries.items() if value is None}
    entries |= {key: np.array(entries[key], float) for key in ("axis", "feet", "apex", "decay_profile")}
    return Rope(**entries)


class Lines(Result):
    """Maps along the field lines through a plane, from `lines`.

    Each map is indexed by the plane's two axes, in the order x, y, z. `x`, `y` and `z` are the coordinates of the
    plane's points. Where a line does not reach the boundary at both ends its values are NaN, and `status` says why.
    A vertical cut counts as the plane y = 0, with `x` as the distance along it.
    """

    _rope_picture: tuple[bytes, bytes] | None = None

    def __init__(
        self,
        frame: Frame,
        record: str,
        rows: Rows,
        coordinates: list[list[float]],
        layers: Array,
        texts: list[str],
        rope_picture: tuple[bytes, bytes] | None,
    ) -> None:
        super().__init__(frame, record, rows)
        self._coordinates, self._layers = coordinates, layers
        self._headline, self._settings, self._helicity_text = texts
        self._rope_picture = rope_picture

    @property
    def twist(self) -> Array:
        """Tw = ∫(∇×B)·B/(4πB²) dl, in turns."""
        return self._layer(0)

    @property
    def squashing(self) -> Array:
        """The squashing factor Q itself, which is at least 2."""
        return self._layer(1)

    @property
    def helicity(self) -> Array:
        """The relative field-line helicity of the solenoidal part, in `helicity_unit`."""
        known = self._frame.quantities and self.length_unit is not None
        attached: Array = _units.attach(self._layer(2), "Mx" if known else None)
        return attached

    @property
    def length(self) -> Array:
        """The length of each line, in `length_unit`."""
        return self._frame.as_length(self._layer(3))

    @property
    def normal_field(self) -> Array:
        """The component of B along the plane's axis."""
        return self._frame.as_field(self._layer(4))

    @property
    def status(self) -> Array:
        """0 for a complete line, 1 if it closes on itself, 2 if it meets a null, and 3 if it is endless."""
        return self._layer(5).astype(np.int32)

    @property
    def start(self) -> Array:
        """Where each line starts, in the direction of B: x, y and z, each as a map."""
        return self._frame.as_length(self._layers[6:9])

    @property
    def end(self) -> Array:
        """Where each line ends."""
        return self._frame.as_length(self._layers[9:12])

    @property
    def x(self) -> Array:
        """The coordinates of the plane's points along x. Along its normal there is one."""
        return self._frame.as_length(self._along("x"))

    @property
    def y(self) -> Array:
        """The same along y."""
        return self._frame.as_length(self._along("y"))

    @property
    def z(self) -> Array:
        """The same along z."""
        return self._frame.as_length(self._along("z"))

    @property
    def counts(self) -> dict[str, int]:
        """How many lines are ``complete``, ``closed``, ``null`` and ``endless``."""
        return dict(self._record["lines"])

    @property
    def helicity_unit(self) -> str:
        """``Mx`` or ``grid units``."""
        return str(self._record["helicity_unit"])

    @property
    def helicity_sum(self) -> float:
        """Half the integral of the field-line helicity over all six faces, weighted by |B·n|, in the unit of H."""
        return self._number("helicity_sum")

    @property
    def enclosed_helicity(self) -> float:
        """An estimate of the helicity on lines that never reach the boundary, which that sum leaves out."""
        return self._number("enclosed_helicity")

    @property
    def relative_helicity(self) -> Estimate:
        """H of the solenoidal part, which `helicity_sum` and `enclosed_helicity` should add up to."""
        found = self._record["relative_helicity"]
        value, error = number(found["value"]), number(found["error"])
        return Estimate(value, error, found["unit"], dict(found["error_sources"]), self._helicity_text)

    @property
    def ropes(self) -> list[Rope] | None:
        """The flux ropes, with the largest flux first, or None unless ``ropes=True`` looked for them."""
        return list(map(_rope, self._record["ropes"])) if "ropes" in self._record else None

    @property
    def most_twisted(self) -> Rope | None:
        """The most twisted bundle, if ropes were looked for and there is none."""
        return _rope(found) if (found := self._record.get("most_twisted")) else None

    def plot_rope(self) -> Picture:
        """The largest rope over the magnetogram, a cut across its apex, and the decay index against height."""
        if self._rope_picture is None:
            raise ValueError("no line is twisted" if "ropes" in self._record else "give ropes=True to look for ropes")
        return Picture(self._rope_picture)

    def plot(self) -> Picture:
        """The maps side by side, with the inversion line."""
        return Picture(_native.draw_maps(self._frame, self._given(), self._headline))

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the maps as ``.npz``, ``.nc``, ``.fits``, ``.vti`` or ``.vtr``. Only ``force`` replaces a file."""
        _native.write_maps(os.fsdecode(path), self._frame, self._given(), self._settings, force)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the maps, with the names that a netCDF file of them has."""
        xarray = _extras.require("xarray", "xarray")
        normal = self._record["plane"]["axis"]
        dimensions = tuple("xyz".replace(normal, ""))
        maps = {
            name: (dimensions, layer, {"units": unit} if unit else {}) for name, (layer, unit) in self._named().items()
        }
        axes = {axis: self._along(axis) for axis in dimensions} | {normal: self._along(normal)[0]}
        records = {"length_unit": self.length_unit, "field_unit": self.field_unit, "time": self.time}
        return xarray.Dataset(maps, coords=axes, attrs={name: text for name, text in records.items() if text})

    def to_sunpy(self) -> dict[str, Any]:
        """A SunPy map under each name of `to_xarray`, for a horizontal plane above a magnetogram."""
        if self._record["plane"]["axis"] != "z":
            raise ValueError("only a horizontal plane is a map of the Sun; to_sky gives the place of any point")
        return _sun.maps(self._frame, self._along("x"), self._along("y"), self._named())

    def _named(self) -> dict[str, tuple[Array, str | None]]:
        """Each map with its unit."""
        units = {"twist": "1", "squashing": "1", "helicity": self.length_unit and "Mx", "length": self.length_unit}
        units |= {"normal_field": self.field_unit, "status": None}
        units |= {end + axis: self.length_unit for end in ("start", "end") for axis in "xyz"}
        layers = zip(units.items(), self._layers, strict=True)
        return {name: (self.status if name == "status" else layer, unit) for (name, unit), layer in layers}

    def _layer(self, index: int) -> Array:
        layer: Array = self._layers[index]
        return layer

    def _along(self, axis: str) -> Array:
        plane = self._record["plane"]
        if axis == plane["axis"]:
            return np.array([plane["position"]])
        return np.array(self._coordinates["xyz".replace(plane["axis"], "").index(axis)])

    def _given(self) -> tuple[int, float, list[list[float]], list[Array], list[list[float]] | None]:
        plane = self._record["plane"]
        return "xyz".index(plane["axis"]), plane["position"], self._coordinates, list(self._layers), plane.get("ends")


def lines(
    b: Any,
    spacing: Any = None,
    *,
    plane: str | tuple[Any, Any] = "z-low",
    refine: int = 1,
    zoom: Any = None,
    ropes: bool = False,
    threshold: float = 1.0,
    tolerance: float = _native.LINE_TOLERANCE,
    max_length: float = _native.MAX_LINE_LENGTH,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    threads: int | None = None,
    **options: Any,
) -> Lines:
    """Maps of twist, squashing factor, field-line helicity and length, with each line's end points.

    Parameters
    ----------
    b, spacing, field_unit, axes, crop, options
        The field, as `budget` takes it.
    plane
        A coordinate in the grid's unit, as ``"z=2.5"`` or ``("z", 2.5)``, a face, as ``"x-low"``, or the ends of a
        vertical cut, as ``((10, 5), (40, 25))``.
    zoom
        Map only these ranges of the plane's two coordinates, as ``((10, 40), (None, 25))``, but follow whole lines.
    ropes, threshold
        Find the bundles whose twist is at least ``threshold`` turns.
    refine
        Cut each cell of the plane into this many each way.
    tolerance
        The most error of one step, in cells, from 1e-7 to 0.1.
    max_length
        A line is endless after this many diagonals of the box.
    """
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    cube = _files.as_cube(b, reading, threads)

    def text(length: Any) -> str:
        return "" if length is None else repr(float(_units.in_length_unit(length, cube.length_unit)))

    if not isinstance(plane, str):
        is_cut = not isinstance(plane[0], str)
        plane = ":".join(",".join(map(text, end)) for end in plane) if is_cut else f"{plane[0]}={text(plane[1])}"
    if not isinstance(zoom, str | None):
        zoom = ",".join(":".join(map(text, ends)) for ends in zoom)
    refine = min(_options.counts([refine], 1, "refine")[0], 2**32 - 1)
    place = _Wanted(plane, refine, zoom, float(threshold) if ropes else None, bool(reading.crop or reading.box))
    components = _arrays.components(cube._values)
    result = Lines(cube._frame, *_native.survey(cube._frame, components, place, (tolerance, max_length), threads))
    warn(result.warnings, already=cube.warnings)
    return result
