"""Cleaning, comparing and integrating whole fields."""

from typing import Any

import numpy as np

from . import _arrays, _files, _grids, _native, _options, _picture
from ._arrays import Array
from ._cube import Cube, assemble
from ._frame import Frame, Rows, warn
from ._options import Ranges
from ._result import Result


class Cleaning(Result):
    """A field without its divergence, and what that changed, from `clean`."""

    def __init__(self, frame: Frame, values: Array, record: str, rows: Rows, samples: _grids.Samples = None) -> None:
        super().__init__(frame, record, rows)
        self._cube = assemble(frame, values, method="clean", samples=samples)

    @property
    def cube(self) -> Cube:
        """The cleaned field."""
        return self._cube

    @property
    def flux_imbalance(self) -> float:
        """The net flux that was removed, over the unsigned flux."""
        return self._number("flux_imbalance")

    @property
    def divergence_before(self) -> float:
        """The RMS divergence of the original field, times the smallest spacing, over the RMS field."""
        return self._number("divergence_before")

    @property
    def divergence_after(self) -> float:
        """The same for the cleaned field."""
        return self._number("divergence_after")

    @property
    def energy_change(self) -> float:
        """The change in energy, as a share of the original."""
        return self._number("energy_change")

    @property
    def rms_change(self) -> float:
        """The RMS change over the RMS field."""
        return self._number("rms_change")

    @property
    def max_change(self) -> float:
        """The largest change of any component, in the field's unit."""
        return self._number("max_change")

    def plot(self, level: int = 0) -> _picture.Picture:
        """A map of the cleaned Bz on the horizontal plane of nodes numbered ``level``."""
        return self.cube.plot(level)


class Comparison(Result):
    """How far a field is from a reference, from `compare`."""

    @property
    def volume(self) -> dict[str, float]:
        """The relative error of B inside the box: its ``mean``, ``median``, ``weighted`` mean and ``max``.

        ``phi`` is the mean relative error of φ, or NaN unless both fields have one. ``undefined`` counts the nodes
        where the reference alone is zero.
        """
        return self._numbers("volume")

    @property
    def surface(self) -> dict[str, float]:
        """The same on the faces."""
        return self._numbers("surface")

    @property
    def mean_by_height(self) -> Array:
        """The mean relative error on each horizontal plane."""
        return np.array(self._record["mean_by_height"], dtype=float)

    @property
    def energy(self) -> float:
        """The field's energy, in erg or grid units."""
        return self._number("energy")

    @property
    def reference_energy(self) -> float:
        """The reference's energy, in the same unit."""
        return self._number("reference_energy")

    @property
    def energy_difference(self) -> float:
        """The difference of the energies, as a share of the reference's."""
        return self._number("energy_difference")

    def plot(self) -> _picture.Picture:
        """The mean relative error against height."""
        return _picture.against_height(self._frame, "Error by height", "mean relative error", {"": self.mean_by_height})


def clean(
    b: Any,
    spacing: Any = None,
    *,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    threads: int | None = None,
    **options: Any,
) -> Cleaning:
    """The solenoidal part of a field. Its currents are kept, and so is B·n on the faces, apart from its net flux."""
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    cube = _files.as_cube(b, reading, threads)
    values, record, rows = _native.clean(cube._frame, _arrays.components(cube._values), threads)
    samples = None
    if cube._samples is not None:
        change = values - np.asarray(cube._values)
        samples = _grids.samples_of(cube._frame, change, cube._samples, threads, is_change=True)
    result = Cleaning(cube._frame, values, record, rows, samples)
    warn(result.warnings, already=cube.warnings)
    return result


def compare(
    field: Any,
    reference: Any,
    spacing: Any = None,
    *,
    crop: Ranges | None = None,
    threads: int | None = None,
    **options: Any,
) -> Comparison:
    """The paper's error measures (Eq. 24–27) and the energies of two fields on one grid. Either may be a `Solution`."""
    reading = _options.reading(spacing=spacing, crop=crop, **options)
    cubes = [_files.as_cube(b, reading, threads) for b in (field, reference)]
    found, exact = ((cube._frame, _arrays.components(cube._values), cube._potential()) for cube in cubes)
    result = Comparison(cubes[0]._frame, *_native.compare(found, exact, threads))
    warn(result.warnings, already=[*cubes[0].warnings, *(f"in the reference, {text}" for text in cubes[1].warnings)])
    return result


def vector_potential(
    b: Any, spacing: Any = None, *, gauge: str = "devore-z-high", axes: str | None = None, threads: int | None = None
) -> Array:
    """A with ∇×A = B for any solenoidal field, of shape (3, nx, ny, nz).

    ``gauge`` is ``devore-`` and the face that the integration starts from, ``x-low`` to ``z-high``.
    """
    cube = _files.as_cube(b, _options.reading(spacing=spacing, axes=axes), threads)
    return cube._frame.as_potential(_native.devore(cube._frame, _arrays.components(cube._values), gauge, threads))
