"""Energies and helicities, with their errors."""

from dataclasses import dataclass, fields
from typing import Any, TypedDict

import numpy as np

from . import _arrays, _extras, _files, _native, _picture
from ._arrays import Array
from ._energy_maps import EnergyMaps
from ._frame import Frame, Rows
from ._options import Reading
from ._result import Result, number

_ENERGIES = ("energy", "potential_energy", "free_energy", "energy_j")


class Reported(TypedDict):
    """A budget from the native module: its JSON, its report, the text of each value, and its row in a series."""

    json: str
    rows: Rows
    texts: dict[str, str]
    cells: dict[str, str]
    #: What a change from it needs.
    baseline: str


@dataclass(frozen=True, repr=False)
class Estimate:
    """A value and its numerical error, which leaves out errors of measurement and of the extrapolation."""

    value: float
    error: float
    #: ``erg``, ``Mx^2``, or ``grid units`` if the unit of length is not known.
    unit: str
    #: The parts that add up to `error`.
    error_sources: dict[str, float]
    _text: str
    #: For a force-free fit, the lowest and the highest value over other plausible settings.
    spread: tuple[float, float] | None = None

    def to_quantities(self) -> tuple[Any, Any]:
        """The value and the error as astropy quantities."""
        if self.unit == "grid units":
            raise ValueError("a result in grid units is no quantity; give the spacing with a unit")
        unit = _extras.require("astropy.units", "astropy").Unit(self.unit)
        return self.value * unit, self.error * unit

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return self._text + ("" if self.spread is None else ", spread {:.2e} to {:.2e}".format(*self.spread))


@dataclass(frozen=True)
class Solenoidal:
    """The budget of a field without its divergence: the values to quote.

    That field has the same currents and the same B·n, and its helicity needs no choice of gauge. Where Ediv/E is large,
    the bars do not cover the error of the extrapolation or simulation.
    """

    free_energy: Estimate
    relative_helicity: Estimate
    helicity_j: Estimate
    helicity_pj2: Estimate
    energy_ratio: float
    energy_ratio_error: float
    helicity_ratio: float
    #: NaN if H cannot be told from zero.
    helicity_ratio_error: float
    #: For a force-free fit, the interval of each ratio.
    energy_ratio_spread: tuple[float, float] | None = None
    helicity_ratio_spread: tuple[float, float] | None = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]


@dataclass(frozen=True)
class SecondOrder:
    """The diagnostics as the literature computes them, to set beside published figures and thresholds."""

    divergence_fraction: float
    fractional_flux: float
    #: In degrees.
    current_weighted_angle: float

    def __getitem__(self, key: str) -> float:
        return float(vars(self)[key])


class Budget(Result):
    """The energies and helicities of a field B, from `budget`. Bp is its potential field, and Bj = B − Bp.

    Quote those of the `solenoidal` part. The others are of the field as given, with any divergence that it has.
    They are in erg and Mx² if the unit of length is known. A ratio whose denominator is zero is NaN. A budget does
    not keep the field.
    """

    # Each is a property, made below from the native list of quantities, and defined in docs/definitions.md.
    energy: Estimate
    potential_energy: Estimate
    free_energy: Estimate
    energy_j: Estimate
    relative_helicity: Estimate
    helicity_j: Estimate
    helicity_pj2: Estimate
    energy_ratio: float
    energy_ratio_error: float
    energy_ratio_spread: tuple[float, float] | None
    helicity_ratio: float
    helicity_ratio_error: float
    helicity_ratio_spread: tuple[float, float] | None
    normalized_helicity: float
    photospheric_flux: float
    net_flux: float
    flux_imbalance: float
    divergence_fraction: float
    fractional_flux: float
    current_weighted_angle: float

    def __init__(self, frame: Frame, reported: Reported) -> None:
        super().__init__(frame, reported["json"], reported["rows"])
        self._texts, self._reported = reported["texts"], reported

    @property
    def solenoidal(self) -> Solenoidal:
        """The budget of the field without its divergence."""
        part: Solenoidal = _filled(Solenoidal, self._entries("solenoidal"))
        return part

    @property
    def change(self) -> Solenoidal | None:
        """Given a ``reference``: the values of `solenoidal`, less those of the reference."""
        return _filled(Solenoidal, self._entries("solenoidal", "change")) if "change" in self._record else None

    @property
    def second_order(self) -> SecondOrder:
        """Ediv/E, the fractional flux and the angle, as published work computes them."""
        part: SecondOrder = _filled(SecondOrder, self._entries("second_order"))
        return part

    @property
    def decomposition(self) -> dict[str, float]:
        """The solenoidal, nonsolenoidal and mixed parts of the energy, as shares of it."""
        return self._numbers("decomposition")

    @property
    def helicity_by_gauge(self) -> dict[str, float]:
        """H in each of the six DeVore gauges."""
        return self._numbers("helicity_by_gauge")

    @property
    def profiles(self) -> dict[str, Array]:
        """The heights ``z``, and each energy per unit of height."""
        return {name: np.array(values, dtype=float) for name, values in self._record["profiles"].items()}

    @property
    def method(self) -> str:
        """The method that gave Bp."""
        return str(self._record["method"])

    @property
    def force_free(self) -> dict[str, Any] | None:
        """Of a force-free fit: ``converged``, ``steps``, ``misfit``, ``settings``, and the spread's ``variants``."""
        return self.to_dict().get("force_free")

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the main numbers and their errors, and of the energies' profiles over z."""
        variables: dict[str, Any] = {}
        for part in dict.fromkeys(part for part, _, _ in _native.quantities()):
            for key, entry in self._entries(part).items():
                variables |= _variables(f"{part}_{key}" if part else key, entry)
        for key, entry in vars(self.change).items() if self.change else ():
            variables |= _variables(f"change_{key}", entry)
        profiles = self.profiles
        variables |= {f"{name}_profile": ("z", profiles[name], {"units": self._profile_unit()}) for name in _ENERGIES}
        heights = ("z", profiles["z"], {"units": self.length_unit or "grid units"})
        attributes = {"method": self.method} | ({"time": self.time} if self.time else {})
        return _extras.require("xarray", "xarray").Dataset(variables, coords={"z": heights}, attrs=attributes)

    def plot(self, b: Any = None, *, threads: int | None = None) -> _picture.Picture:
        """The energies against height. Given the field ``b`` again, it adds maps and field lines."""
        if b is None:
            profiles = self.profiles
            curves = {label: profiles[name] for label, name in zip(["E", "Ep", "E − Ep", "Ej"], _ENERGIES, strict=True)}
            return _picture.against_height(self._frame, "Energy by height", f"dE/dz ({self._profile_unit()})", curves)
        headline = self._texts.get("headline", "").splitlines()
        field = _arrays.components(_files.as_cube(b, Reading(), threads)._values)
        solver = _native.Solver(self._frame, self.method, _native.DEFAULT_TOLERANCE, threads)
        potential = solver.solve(self._frame, field, threads).field(threads)
        return _picture.Picture(_native.draw_budget(self._frame, field, list(potential), headline, threads))

    def maps(self, b: Any, *, threads: int | None = None) -> EnergyMaps:
        """The maps of that picture, from the field ``b`` again."""
        field = _arrays.components(_files.as_cube(b, Reading(), threads)._values)
        return EnergyMaps(self._frame, field, self.method, threads)

    def _profile_unit(self) -> str:
        return f"erg/{self.length_unit}" if self.length_unit else "grid units"

    def _entries(self, part: str | None, holder: str | None = None) -> dict[str, Any]:
        """The quantities of one part, with the bars and the spreads that stand beside its ratios."""
        holder = holder or part
        found, entries = self._record[holder] if holder else self._record, dict[str, Any]()
        for key in (key for own_part, key, _ in _native.quantities() if own_part == part and key in found):
            if isinstance(found[key], dict):
                entries[key] = estimate(found[key], self._texts[f"{holder}/{key}" if holder else key])
            else:
                entries[key] = number(found[key])
            if f"{key}_error" in found:
                entries[f"{key}_error"] = number(found[f"{key}_error"])
                entries[f"{key}_spread"] = _interval(found.get(f"{key}_spread"))
        return entries


def _add_property(key: str, description: str) -> None:
    setattr(Budget, key, property(lambda budget: budget._entries(None)[key], doc=description))


for _part, _key, _label in _native.quantities():
    if _part is None:
        _add_property(_key, f"{_label}, of the field as given.")
        if f"{_key}_error" in Budget.__annotations__:
            _add_property(f"{_key}_error", f"The bar of {_label}, or NaN if its denominator cannot be told from zero.")
            _add_property(f"{_key}_spread", f"The interval of {_label} for a force-free fit.")


def estimate(found: dict[str, Any], text: str) -> Estimate:
    """From its JSON object."""
    value, error, sources = number(found["value"]), number(found["error"]), dict(found.get("error_sources", {}))
    return Estimate(value, error, found["unit"], sources, text, _interval(found.get("spread")))


def _interval(ends: list[float | None] | None) -> tuple[float, float] | None:
    return None if ends is None else (number(ends[0]), number(ends[1]))


def _filled(kind: Any, entries: dict[str, Any]) -> Any:
    """A dataclass, which also has as attributes any quantities that it does not declare."""
    part = kind(**{field.name: entries[field.name] for field in fields(kind)})
    vars(part).update(entries)
    return part


def _variables(name: str, entry: Any) -> dict[str, Any]:
    """One entry as xarray's variables, named as the columns of a series."""
    if isinstance(entry, Estimate):
        numbers = {name: entry.value, f"{name}_error": entry.error} | _variables(f"{name}_spread", entry.spread)
        return {key: ((), value, {"units": entry.unit}) for key, value in numbers.items()}
    if name.endswith("_spread"):
        return dict(zip((name.replace("spread", end) for end in ("low", "high")), entry or (), strict=False))
    return {name: entry}
