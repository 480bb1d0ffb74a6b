"""To and from xarray's labelled arrays. What their names and attributes mean is left to the native reader."""

from typing import Any

import numpy as np

from . import _arrays, _extras, _units
from ._arrays import Array, Values
from ._dataset import Dataset, Variable
from ._frame import Frame

#: Attributes that xarray moves to a variable's encoding, once it has applied them to the values or for other reasons.
_APPLIED = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_MOVED = ("bounds", "grid_mapping", "formula_terms", "climatology")


def is_labelled(b: Any) -> bool:
    if isinstance(b, list | tuple):
        return len(b) == 3 and all(_extras.is_instance(part, "xarray", "DataArray") for part in b)
    return _extras.is_instance(b, "xarray", "Dataset") or _extras.is_instance(b, "xarray", "DataArray")


def handed_over(b: Any) -> Dataset:
    """The variables of a dataset, of one array or of three, with the attributes that they had in any file."""
    holder = b[0] if isinstance(b, list | tuple) else b
    if _extras.is_instance(b, "xarray", "Dataset"):
        # yt names a variable by a pair, such as ("gas", "magnetic_field_x").
        given = {str(name[-1] if isinstance(name, tuple) else name): each for name, each in b.variables.items()}
    elif holder is b:
        given = {"b": b.variable}
    else:
        parts = [part.squeeze() for part in b]
        parts = [part.transpose(*parts[0].dims) if set(part.dims) == set(parts[0].dims) else part for part in parts]
        given = {f"b{axis}": part.variable for axis, part in zip("xyz", parts, strict=True)}
    for part in b if isinstance(b, list | tuple) else [b]:
        given |= {str(name): each.variable for name, each in part.coords.items() if str(name) not in given}

    variables, attributes, quantity = {}, dict(holder.attrs), None
    for name, variable in given.items():
        if variable.dtype.kind in "OMm" and variable.size == 1 and not isinstance(variable.values.item(), str):
            variable = _as_number(variable)
        # Asking for `data` would load an array that is still in its file.
        data: Any = getattr(variable, "_data", None)
        if _units.is_quantity(data):
            unit: str | None = str(data.unit)
            if data.unit.is_equivalent("G"):
                data, unit = _arrays.plain(data.to(quantity or data.unit, copy=False), name)
                quantity = unit
            variable = variable.copy(deep=False, data=np.asarray(data))
            variable.attrs["units"] = unit
        if variable.dtype.kind in "fiu":
            variables[name] = _variable(variable)
        elif variable.dtype == "S1" and variable.ndim == 2 and len(variable) <= 3:
            # Texts that xarray has left as netCDF 3 holds them.
            attributes[name] = [b"".join(letters) for letters in variable.values]
        elif variable.size <= 3:
            attributes[name] = variable.values
    is_netcdf = any("source" in each.encoding for each in [holder, *given.values()])
    return Dataset(variables, is_netcdf=is_netcdf, quantity=quantity, attributes=attributes)


def _variable(variable: Any) -> Variable:
    encoding = variable.encoding
    kept = {name: encoding[name] for name in (*_APPLIED, *_MOVED) if name in encoding}
    packed_as = encoding.get("dtype", variable.dtype) if kept.keys() & _APPLIED else None
    return Variable(variable, list(map(str, variable.dims)), packed_as, attributes=kept | variable.attrs)


def _as_number(time: Any) -> Any:
    """A date or a duration as netCDF would hold it. Any other object stays as it is."""
    try:
        return _extras.require("xarray.conventions", "xarray").encode_cf_variable(time.to_base_variable())
    except (TypeError, ValueError):
        return time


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
    records |= {
        "length_unit": frame.length_unit,
        "field_unit": frame.field_unit,
        "time": frame.time,
        "solar_wcs": frame.surface,
    }
    return xarray.Dataset(variables, coords=axes, attrs={name: text for name, text in records.items() if text})
