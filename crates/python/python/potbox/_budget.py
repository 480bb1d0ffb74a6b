"""Energies and helicities, with their errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _arrays, _extras, _files, _native, _picture
from ._arrays import Array
from ._frame import Frame, Rows
from ._options import Reading
from ._result import Result, number

_ENERGIES = ("energy", "potential_energy", "free_energy", "energy_j")
_HELICITIES = ("relative_helicity", "helicity_j", "helicity_pj2")
_RATIOS = ("energy_ratio", "energy_ratio_error", "helicity_ratio", "helicity_ratio_error", "normalized_helicity")
_DIAGNOSTICS = ("flux_imbalance", "divergence_fraction", "fractional_flux", "current_weighted_angle")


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

    def __init__(self, frame: Frame, record: str, rows: Rows, texts: dict[str, str]) -> None:
        super().__init__(frame, record, rows)
        self._texts = texts

    @property
    def solenoidal(self) -> Solenoidal:
        """The budget of the field without its divergence."""
        entries: dict[str, Any] = {
            name: _estimate(entry, self._texts[f"solenoidal/{name}"]) if isinstance(entry, dict) else number(entry)
            for name, entry in self._record["solenoidal"].items()
        }
        return Solenoidal(**entries)

    @property
    def second_order(self) -> SecondOrder:
        """Ediv/E, the fractional flux and the angle, as published work computes them."""
        return SecondOrder(**self._numbers("second_order"))

    @property
    def energy(self) -> Estimate:
        """E = ∫B²/8π."""
        return self._estimate("energy")

    @property
    def potential_energy(self) -> Estimate:
        """Ep = ∫Bp²/8π."""
        return self._estimate("potential_energy")

    @property
    def free_energy(self) -> Estimate:
        """E − Ep."""
        return self._estimate("free_energy")

    @property
    def energy_j(self) -> Estimate:
        """Ej = ∫Bj²/8π. It equals the free energy only for a solenoidal field."""
        return self._estimate("energy_j")

    @property
    def relative_helicity(self) -> Estimate:
        """H = ∫(A + Ap)·(B − Bp) = Hj + 2Hpj."""
        return self._estimate("relative_helicity")

    @property
    def helicity_j(self) -> Estimate:
        """Hj = ∫(A − Ap)·Bj."""
        return self._estimate("helicity_j")

    @property
    def helicity_pj2(self) -> Estimate:
        """2Hpj = 2∫Ap·Bj."""
        return self._estimate("helicity_pj2")

    @property
    def energy_ratio(self) -> float:
        """E/Ep."""
        return self._number("energy_ratio")

    @property
    def helicity_ratio(self) -> float:
        """The size of Hj over the size of H."""
        return self._number("helicity_ratio")

    @property
    def energy_ratio_error(self) -> float:
        """The bar of `energy_ratio`."""
        return self._number("energy_ratio_error")

    @property
    def helicity_ratio_error(self) -> float:
        """The bar of `helicity_ratio`, or NaN if H cannot be told from zero."""
        return self._number("helicity_ratio_error")

    @property
    def normalized_helicity(self) -> float:
        """H over the square of `photospheric_flux`."""
        return self._number("normalized_helicity")

    @property
    def photospheric_flux(self) -> float:
        """Half the unsigned flux through the bottom face, in Mx or grid units."""
        return self._number("photospheric_flux")

    @property
    def net_flux(self) -> float:
        """The net outward flux, in Mx or grid units."""
        return self._number("net_flux")

    @property
    def flux_imbalance(self) -> float:
        """The net flux over the unsigned flux through all six faces."""
        return self._number("flux_imbalance")

    @property
    def divergence_fraction(self) -> float:
        """Ediv/E by sixth-order differences. Published thresholds refer to that of `second_order`."""
        return self._number("divergence_fraction")

    @property
    def fractional_flux(self) -> float:
        """The mean over the cells of their net flux over their unsigned flux."""
        return self._number("fractional_flux")

    @property
    def current_weighted_angle(self) -> float:
        """The angle between J and B in degrees, weighted by the current."""
        return self._number("current_weighted_angle")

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
        variables: dict[str, Any] = {name: self._number(name) for name in _RATIOS + _DIAGNOSTICS}
        variables |= {name: self._estimate(name) for name in _ENERGIES + _HELICITIES}
        for part in ("solenoidal", "second_order"):
            variables |= {f"{part}_{name}": entry for name, entry in vars(getattr(self, part)).items()}
        for name, estimate in list(variables.items()):
            if isinstance(estimate, Estimate):
                variables[name] = ((), estimate.value, {"units": estimate.unit})
                variables[f"{name}_error"] = ((), estimate.error, {"units": estimate.unit})
                for end, value in zip(("low", "high"), estimate.spread or (), strict=False):
                    variables[f"{name}_{end}"] = ((), value, {"units": estimate.unit})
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

    def _profile_unit(self) -> str:
        return f"erg/{self.length_unit}" if self.length_unit else "grid units"

    def _estimate(self, name: str) -> Estimate:
        return _estimate(self._record[name], self._texts[name])


def _estimate(found: dict[str, Any], text: str) -> Estimate:
    value, error = number(found["value"]), number(found["error"])
    spread = (number(found["spread"][0]), number(found["spread"][1])) if "spread" in found else None
    return Estimate(value, error, found["unit"], dict(found["error_sources"]), text, spread)
