"""To and from astropy's units."""

from typing import Any

from . import _extras

_FIELD_UNITS = {"G": "G", "mT": "mT", "T": "T"}
_LENGTH_UNITS = {"cm": "cm", "m": "m", "km": "km", "Mm": "Mm", "Rsun": "solRad"}


def is_quantity(value: object) -> bool:
    return _extras.is_instance(value, "astropy.units", "Quantity")


def field_numbers(quantity: Any) -> tuple[Any, str]:
    """The numbers and their unit. They are converted, and so copied, only from a unit that potbox has no name for."""
    return _numbers(quantity, _FIELD_UNITS, "magnetic field")


def length_numbers(quantity: Any) -> tuple[Any, str]:
    return _numbers(quantity, _LENGTH_UNITS, "length")


def in_length_unit(value: Any, unit: str | None) -> Any:
    """Plain numbers are taken to be in the grid's unit already."""
    if isinstance(value, list | tuple) and value and (is_quantity(value[0]) or isinstance(value[0], list | tuple)):
        return [in_length_unit(part, unit) for part in value]
    if not is_quantity(value):
        return value
    if unit is None:
        raise ValueError("a position has a unit, but the spacing has none; give a unit to both or to neither")
    return value.to_value(_LENGTH_UNITS[unit])


def attach(values: Any, *units: str | None) -> Any:
    """A quantity that shares its memory with ``values``, or ``values`` if one of the units is not known."""
    if None in units:
        return values
    name = " ".join(_LENGTH_UNITS.get(unit, unit) for unit in units if unit)
    return values << _extras.require("astropy.units", "astropy").Unit(name)


def _numbers(quantity: Any, known: dict[str, str], kind: str) -> tuple[Any, str]:
    for name, spelling in known.items():
        if quantity.unit == spelling:
            return quantity.value, name
    name = next(iter(known))
    if not quantity.unit.is_equivalent(name):
        raise ValueError(f"{str(quantity.unit)!r} is not a unit of {kind}; use one such as {', '.join(known)}")
    return quantity.to_value(name), name
