"""To and from xarray's labelled arrays."""

import dataclasses
import re
from typing import Any

import numpy as np

from . import _arrays, _extras, _native
from ._arrays import Array, Values
from ._frame import Frame
from ._gridded import Gridded
from ._options import Reading

_AXIS_NAME = re.compile(
    r"(?:n|i|dim|axis|grid)?[_ ]?([xyz])[_ ]?(?:dim|axis|grid|coord|c|f|face|edge|node)?s?|height|altitude|alt|depth",
    re.IGNORECASE,
)
_ANGLES = {"theta", "phi", "lon", "longitude", "lat", "latitude", "colatitude", "azimuth"}
_NAMES = ["Bx", "By", "Bz"]
_NO_UNIT = {"", "1", "pixel", "pixels", "pix", "grid units"}

#: What netCDF leaves in floats that were never written. xarray does not mask it.
_DEFAULT_FILL = 9.969209968386869e36


def is_labelled(b: Any) -> bool:
    if isinstance(b, list | tuple):
        return len(b) == 3 and all(_extras.is_instance(part, "xarray", "DataArray") for part in b)
    return _extras.is_instance(b, "xarray", "Dataset") or _extras.is_instance(b, "xarray", "DataArray")


def needs_the_reader(b: Any, axes: str | None) -> bool:
    """Whether the field is on anything but even nodes. Those alone are used where they lie, without a copy."""
    holder, parts = _holder(b), _components(b)
    if len({frozenset(part.dims) for part in parts}) > 1:
        return True
    vectors = [vector for vector in _coordinates(holder, _dimensions(holder, parts[0], axes)) if vector is not None]
    return _stated_centring(holder, parts[0]) is not None or any(
        _bounds_name(vector) or _points_down(vector) or not _is_even(vector.values) for vector in vectors
    )


def unpack(b: Any, axes: str | None, has_spacing: bool, has_field_unit: bool) -> tuple[Values, Frame]:
    """The components in the order x, y, z with ascending coordinates, and what the labels say."""
    if needs_the_reader(b, axes):
        loaded = gridded(b, axes, has_spacing, has_field_unit).load(Reading(), None)
        return loaded.samples or loaded.b, loaded.frame
    holder, parts = _holder(b), _components(b)
    if len({frozenset(part.sizes.items()) for part in parts}) > 1:
        raise ValueError("the components differ in size along the same dimensions; put them on one grid")
    dimensions = _dimensions(holder, parts[0], axes)
    arrays, field_unit = _arrays.plain_each([_valid(part).transpose(*dimensions).data for part in parts], _NAMES)
    frame = Frame(arrays[0].shape, quantities=field_unit is not None, time=_time(holder, parts[0]))
    _native.describe(frame)
    frame = dataclasses.replace(frame, field_unit=field_unit or (None if has_field_unit else _unit(holder, parts)))

    vectors = _coordinates(holder, dimensions)
    if not _has_coordinates(vectors, dimensions, has_spacing):
        return arrays, frame
    flips = [slice(None, None, -1 if vector is not None and vector[0] > vector[-1] else 1) for vector in vectors]
    return _arrays.part_of(arrays, flips), _with_geometry(frame, vectors, holder, has_spacing)


def gridded(b: Any, axes: str | None, has_lengths: bool, has_field_unit: bool) -> Gridded:
    """A field on any grid: stretched, in cells that have CF bounds, or on faces that have dimensions of their own."""
    holder, parts = _holder(b), _components(b)
    each = [_dimensions(holder, part, axes) for part in parts]
    turned = [_valid(part).transpose(*dimensions).data for part, dimensions in zip(parts, each, strict=True)]
    arrays, field_unit = _arrays.plain_each(turned, _NAMES)
    on_faces = each[0] != each[1] or each[0] != each[2]
    if on_faces and len({array.shape for array in arrays}) == 1:
        raise ValueError("the components have different dimensions, as on a staggered grid; give all n + 1 faces")
    # On faces, each component has the edges of the cells along its own axis.
    dimensions = [each[axis][axis] for axis in range(3)]
    vectors, warnings = _coordinates(holder, dimensions), list[str]()
    coordinates, length_unit, centring = None, None, None if on_faces else _stated_centring(holder, parts[0])
    if _has_coordinates(vectors, dimensions, has_lengths) and all(vector is not None for vector in vectors):
        units = ",".join(f"1 {unit}" for unit in _length_units(holder, vectors))
        try:
            factors, length_unit = _native.parse_spacing(units)
        except ValueError:
            if not has_lengths:
                raise
            factors = [1.0] * 3
        positions = [_positions(holder, vector, warnings) for vector in vectors]
        coordinates = [(factor * values).tolist() for factor, values in zip(factors, positions, strict=True)]
        if not on_faces and any(map(_bounds_name, vectors)):
            centring = centring or "cells"
    field_unit = field_unit or (None if has_field_unit else _unit(holder, parts))
    time = _time(holder, parts[0])
    return Gridded(arrays, coordinates, length_unit, field_unit, centring, time=time, warnings=tuple(warnings))


def dataset(frame: Frame, b: Values, phi: Array | None, a: Values | None, **records: str | None) -> Any:
    """The layout of potbox's netCDF files, over (x, y, z). It shares its memory with the arrays."""
    xarray = _extras.require("xarray", "xarray")
    potential_unit = frame.field_unit and frame.length_unit and f"{frame.field_unit} {frame.length_unit}"

    def variable(dimensions: str, values: Array, name: str, unit: str | None) -> Any:
        return tuple(dimensions), values, {"long_name": name} | ({"units": unit} if unit else {})

    variables = {}
    for letter, values, name, unit in [
        ("b", b, "magnetic field", frame.field_unit),
        ("a", a, "vector potential", potential_unit),
    ]:
        for axis, part in zip("xyz", () if values is None else values, strict=False):
            variables[letter + axis] = variable("xyz", part, f"{name} along {axis}", unit)
    if phi is not None:
        variables["phi"] = variable("xyz", phi, "scalar potential", potential_unit)
    axes = {axis: variable(axis, frame.coordinates(index), axis, frame.length_unit) for index, axis in enumerate("xyz")}
    records |= {"length_unit": frame.length_unit, "field_unit": frame.field_unit, "time": frame.time}
    return xarray.Dataset(variables, coords=axes, attrs={name: text for name, text in records.items() if text})


def _holder(b: Any) -> Any:
    """What has the coordinates and the attributes."""
    return b[0] if isinstance(b, list | tuple) else b


def _unit(holder: Any, parts: list[Any]) -> str | None:
    stated = {str(part.attrs.get("units", holder.attrs.get("field_unit", ""))).strip() for part in parts} - _NO_UNIT
    units = {_native.parse_field_unit(unit) for unit in stated}
    if len(units) > 1:
        raise ValueError(f"the components are in {' and '.join(sorted(stated))}; give them in one unit")
    return units.pop() if units else None


def _valid(part: Any) -> Any:
    """With NaN for what CF calls missing and xarray leaves: values out of range, and netCDF's default fill."""
    if not isinstance(part.data, np.ndarray) or _extras.is_instance(part.data, "astropy.units", "Quantity"):
        return part
    ends = part.attrs.get("valid_range", [part.attrs.get("valid_min"), part.attrs.get("valid_max")])
    scale, offset = part.encoding.get("scale_factor", 1), part.encoding.get("add_offset", 0)
    invalid = part == _DEFAULT_FILL if "source" in part.encoding else None
    for end, sign in zip(ends, [-1, 1], strict=True):
        if end is not None:
            packed = np.asarray(end).dtype.kind in "iu" and (scale, offset) != (1, 0)
            outside = sign * ((part - offset) / scale - end) > 0.5 if packed else sign * (part - end) > 0
            invalid = outside if invalid is None else invalid | outside
    return part.where(~invalid) if invalid is not None and invalid.any() else part


def _stated_centring(holder: Any, part: Any) -> str | None:
    methods = re.sub(r"\(.*?\)", "", str(part.attrs.get("cell_methods", "")))
    means = {name for names in re.findall(r"((?:\S+:\s+)+)mean", methods) for name in names.replace(":", " ").split()}
    if "volume" in means or means >= set(part.dims):
        return "cell-means"
    stated = holder.attrs.get("centring")
    return None if stated in (None, "nodes") else str(stated)


def _components(b: Any) -> list[Any]:
    if isinstance(b, list | tuple):
        return [_without_lone_axes(part, 3) for part in b]
    if _extras.is_instance(b, "xarray", "Dataset"):
        named = {str(name).lower().replace("_", ""): values for name, values in b.data_vars.items()}
        if all(name in named for name in ("bx", "by", "bz")):
            return _components([named["bx"], named["by"], named["bz"]])
        if "b" not in named:
            raise ValueError(
                f"the dataset has {list(b.data_vars)}, but neither bx, by and bz nor b; give three of them"
            )
        b = named["b"]
    b = _without_lone_axes(b, 4)
    along = [name for name in b.dims if b.sizes[name] == 3 and not _AXIS_NAME.fullmatch(str(name))]
    if not along:
        raise ValueError(f"none of the dimensions {b.dims} holds the three components; give bx, by and bz apart")
    labels = [str(label).lower()[-1:] for label in b[along[0]].values]
    order = [labels.index(axis) for axis in "xyz"] if sorted(labels) == ["x", "y", "z"] else [0, 1, 2]
    return [b.isel({along[0]: index}) for index in order]


def _without_lone_axes(values: Any, dimensions: int) -> Any:
    values = values.squeeze() if values.ndim > dimensions else values
    if values.ndim != dimensions:
        raise ValueError(f"an array has the dimensions {values.dims} where {dimensions} are needed; select one cube")
    return values


def _dimensions(holder: Any, part: Any, axes: str | None) -> list[Any]:
    """The dimensions that are x, y and z: as the caller says, or by their names, or by their coordinates."""
    if axes is not None:
        found = dict(zip(axes.strip().lower(), part.dims, strict=False))
    else:
        vectors = {name: values for name, values in _vectors(holder).items() if values.dims[0] in part.dims}
        found = {str(values.attrs.get("axis", name)).lower(): values.dims[0] for name, values in vectors.items()}
        matches = {name: match for name in part.dims if (match := _AXIS_NAME.fullmatch(str(name)))}
        found |= {(match[1] or "z").lower(): name for name, match in matches.items()}
    dimensions = [found.get(axis) for axis in "xyz"]
    if set(dimensions) != set(part.dims):
        _refuse_angles(part.dims)
        raise ValueError(f"the dimensions {part.dims} do not show which is x, y and z; give axes='xyz' or axes='zyx'")
    return dimensions


def _vectors(holder: Any) -> dict[str, Any]:
    variables = getattr(holder, "variables", holder.coords)
    return {str(name): values for name, values in variables.items() if values.ndim == 1}


def _refuse_angles(dimensions: Any) -> None:
    for name in (name for name in dimensions if str(name).lower() in _ANGLES):
        raise ValueError(f"the grid is spherical or cylindrical, with the axis {name}; resample it to a Cartesian box")


def _coordinates(holder: Any, dimensions: list[Any]) -> list[Any]:
    """The vector along each of x, y and z, or None."""
    vectors = _vectors(holder)

    def along(axis: str, dimension: Any) -> Any:
        names = {name.lower(): name for name, values in vectors.items() if values.dims == (dimension,)}
        name = names.get(axis, names.get(str(dimension).lower()))
        return None if name is None else holder[name]

    return [along(axis, dimension) for axis, dimension in zip("xyz", dimensions, strict=True)]


def _has_coordinates(vectors: list[Any], dimensions: list[Any], has_spacing: bool) -> bool:
    if not has_spacing:
        _refuse_angles(dimensions)
    if not has_spacing and 0 < sum(vector is None for vector in vectors) < 3:
        raise ValueError("only some of the axes have coordinates; give them to all, or give a spacing")
    return any(vector is not None for vector in vectors)


def _is_even(values: Array) -> bool:
    """Within the least rounding that the reader allows, so that it would surely agree."""
    line = np.linspace(values[0], values[-1], len(values))
    return bool(len(values) < 3 or np.all(np.abs(values - line) <= 1e-3 * abs(line[1] - line[0])))


def _bounds_name(vector: Any) -> Any:
    return vector.attrs.get("bounds", vector.encoding.get("bounds"))


def _points_down(vector: Any) -> bool:
    return str(vector.attrs.get("positive", "down" if vector.name == "depth" else "up")).lower() == "down"


def _positions(holder: Any, vector: Any, warnings: list[str]) -> Array:
    """The coordinates or, if they have bounds, the edges of the cells."""
    values, name = np.asarray(vector.values, float), _bounds_name(vector)
    if name in getattr(holder, "variables", holder.coords):
        ends = np.sort(np.asarray(holder[name].transpose(*vector.dims, ...).values, float), axis=1)
        starts, ends = (ends if values[0] < values[-1] else ends[:, ::-1]).T
        if not np.all(np.abs(starts[1:] - ends[:-1]) <= 1e-3 * np.abs(ends - starts)[1:] + 1e-6 * np.abs(starts[1:])):
            raise ValueError(f"the cells in {name} overlap or leave a hole; give bounds that meet")
        values = np.append(starts, ends[-1])
    elif name:
        warnings.append(f"the bounds {name} are not here, so the edges come from the centres; give the whole dataset")
    if _points_down(vector):
        warnings.append(
            f"{vector.name} is positive downward, so z is its negative; the third component was taken to point up, "
            "and x, y, z to be right-handed"
        )
        return -values
    return values


def _length_units(holder: Any, vectors: list[Any]) -> list[str]:
    units = [str(vector.attrs.get("units", holder.attrs.get("length_unit", ""))).strip() for vector in vectors]
    # A unit on one coordinate alone is meant for all.
    shared = next((unit for unit in units if unit not in _NO_UNIT), "")
    return [shared if unit in _NO_UNIT else unit for unit in units]


def _with_geometry(frame: Frame, vectors: list[Any], holder: Any, has_spacing: bool) -> Frame:
    geometry = [
        (0.0, 1.0) if vector is None else _native.axis_geometry(axis, vector.values.tolist())
        for axis, vector in enumerate(vectors)
    ]
    origin, spacing = zip(*geometry, strict=True)
    frame = dataclasses.replace(frame, origin=origin, spacing=spacing, spacing_known=True)
    if has_spacing:
        return frame
    units = _length_units(holder, vectors)
    return frame.with_spacing(",".join(f"{step!r} {unit}" for step, unit in zip(spacing, units, strict=True)))


def _time(holder: Any, part: Any) -> str | None:
    time = part.coords.get("time")
    if time is not None and time.ndim == 0 and time.dtype.kind == "M":
        return str(np.datetime_as_string(time.values, unit="s"))
    stated = time.item() if time is not None and time.ndim == 0 else holder.attrs.get("time")
    return _native.tidy_time(str(stated)) if isinstance(stated, str | int | float) else None
