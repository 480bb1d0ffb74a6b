"""To and from xarray's labelled arrays."""

import dataclasses
import re
from typing import Any

import numpy as np

from . import _arrays, _extras, _native
from ._arrays import Array, Values
from ._frame import Frame

_AXIS_NAME = re.compile(r"(?:n|i|dim|axis|grid)?[_ ]?([xyz])[_ ]?(?:dim|axis|grid|coord)?", re.IGNORECASE)
_NO_UNIT = {"", "1", "pixel", "pixels", "pix", "grid units"}


def is_labelled(b: Any) -> bool:
    if isinstance(b, list | tuple):
        return len(b) == 3 and all(_extras.is_instance(part, "xarray", "DataArray") for part in b)
    return _extras.is_instance(b, "xarray", "Dataset") or _extras.is_instance(b, "xarray", "DataArray")


def unpack(b: Any, axes: str | None, has_spacing: bool, has_field_unit: bool) -> tuple[Values, Frame]:
    """Views of the components in the order x, y, z with ascending coordinates, and what the labels say."""
    holder = b[0] if isinstance(b, list | tuple) else b
    parts = _components(b)
    if len({frozenset(part.sizes.items()) for part in parts}) > 1:
        raise ValueError("the components have different dimensions, as on a staggered grid; put them on one grid")
    dimensions = _dimensions(holder, parts[0], axes)
    arrays, field_unit = _arrays.plain_each([part.transpose(*dimensions).data for part in parts], ["Bx", "By", "Bz"])
    frame = Frame(arrays[0].shape, quantities=field_unit is not None, time=_time(holder, parts[0]))
    _native.describe(frame)

    stated = {str(part.attrs.get("units", holder.attrs.get("field_unit", ""))).strip() for part in parts} - _NO_UNIT
    if field_unit is None and stated and not has_field_unit:
        field_unit, *others = {_native.parse_field_unit(unit) for unit in stated}
        if others:
            raise ValueError(f"the components are in {' and '.join(sorted(stated))}; give them in one unit")
    frame = dataclasses.replace(frame, field_unit=field_unit)

    vectors = [_coordinate(holder, axis, dimension) for axis, dimension in zip("xyz", dimensions, strict=True)]
    if all(vector is None for vector in vectors):
        return arrays, frame
    if not has_spacing and any(vector is None for vector in vectors):
        raise ValueError("only some of the axes have coordinates; give them to all, or give a spacing")
    flips = [slice(None, None, -1 if vector is not None and vector[0] > vector[-1] else 1) for vector in vectors]
    return _arrays.part_of(arrays, flips), _with_geometry(frame, vectors, holder, has_spacing)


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
        found = {name.lower(): values.dims[0] for name, values in _vectors(holder).items()}
        found |= {match[1].lower(): name for name in part.dims if (match := _AXIS_NAME.fullmatch(str(name)))}
    dimensions = [found.get(axis) for axis in "xyz"]
    if set(dimensions) != set(part.dims):
        raise ValueError(f"the dimensions {part.dims} do not show which is x, y and z; give axes='xyz' or axes='zyx'")
    return dimensions


def _vectors(holder: Any) -> dict[str, Any]:
    variables = getattr(holder, "variables", holder.coords)
    return {str(name): values for name, values in variables.items() if values.ndim == 1}


def _coordinate(holder: Any, axis: str, dimension: Any) -> Any:
    along = {name.lower(): values for name, values in _vectors(holder).items() if values.dims == (dimension,)}
    return along.get(axis, along.get(str(dimension).lower()))


def _with_geometry(frame: Frame, vectors: list[Any], holder: Any, has_spacing: bool) -> Frame:
    geometry = [
        (0.0, 1.0) if vector is None else _native.axis_geometry(axis, vector.values.tolist())
        for axis, vector in enumerate(vectors)
    ]
    origin, spacing = zip(*geometry, strict=True)
    frame = dataclasses.replace(frame, origin=origin, spacing=spacing, spacing_known=True)
    if has_spacing:
        return frame
    units = [str(vector.attrs.get("units", holder.attrs.get("length_unit", ""))).strip() for vector in vectors]
    # A unit on one coordinate alone is meant for all.
    shared = next((unit for unit in units if unit not in _NO_UNIT), "")
    units = [shared if unit in _NO_UNIT else unit for unit in units]
    return frame.with_spacing(",".join(f"{step!r} {unit}" for step, unit in zip(spacing, units, strict=True)))


def _time(holder: Any, part: Any) -> str | None:
    time = part.coords.get("time")
    if time is not None and time.ndim == 0 and time.dtype.kind == "M":
        return str(np.datetime_as_string(time.values, unit="s"))
    return _native.tidy_time(holder.attrs["time"]) if isinstance(holder.attrs.get("time"), str) else None
