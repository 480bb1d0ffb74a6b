"""The front door: solve, or get a budget, with a new plan or an old one."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays, _files, _fitting, _force_free, _grids, _native, _options, _reference
from ._arrays import Array
from ._budget import Budget
from ._cube import restated
from ._frame import Frame, OnGrid, warn
from ._options import Ranges, Reading
from ._solution import Settings, Solution

_FACES = [f"the {axis}-{side} face" for axis in "xyz" for side in ("low", "high")]


class Solver:
    """A plan for one method on one grid, for any number of fields.

    The arguments are those of `solve`. A field that has no spacing of its own takes the solver's.
    """

    def __init__(
        self,
        shape: Sequence[int],
        spacing: Any = None,
        *,
        method: str = "high-order",
        tolerance: float = _native.DEFAULT_TOLERANCE,
        threads: int | None = None,
    ) -> None:
        self._start(restated(Frame(_options.counts(shape, 3, "shape")), spacing, None), method, tolerance, threads)

    @classmethod
    def like(
        cls,
        cube: OnGrid,
        *,
        method: str = "high-order",
        tolerance: float = _native.DEFAULT_TOLERANCE,
        threads: int | None = None,
    ) -> "Solver":
        """A plan for the grid of a `Cube`, which may be stretched."""
        return _planned(cube._frame, method, tolerance, threads)

    def _start(self, frame: Frame, method: str, tolerance: float, threads: int | None) -> None:
        self._frame = frame
        self._tolerance, self._threads = tolerance, threads
        self._plan = _native.Solver(self._frame, method, tolerance, threads)

    def solve(self, b: Any, *, gauge: str = "coulomb", origin: Any = None, field_unit: Any = None) -> Solution:
        """The potential field with the normal component of ``b``, which may be the six faces alone."""
        frame, arrays, given = _boundary(b, self._reading(field_unit, b), self._threads)
        return self._solve(restated(self._adopt(frame), None, None, origin), arrays, given, gauge)

    def budget(self, b: Any, *, field_unit: Any = None) -> Budget:
        """The energies and helicities of ``b``."""
        cube = _files.as_cube(b, self._reading(field_unit, b), self._threads, for_budget=True)
        frame = self._adopt(cube._frame)
        result = Budget(frame, self._plan.budget(frame, _arrays.components(cube._values), self._threads))
        warn(result.warnings, already=frame.warnings)
        return result

    def _reading(self, field_unit: Any, b: Any) -> Reading:
        """A field that is not periodic already becomes so along the solver's axes."""
        periodic = None if isinstance(b, OnGrid) and b.periodic else self._frame.periodic
        return _options.reading(field_unit=field_unit, periodic=periodic)

    def _adopt(self, frame: Frame) -> Frame:
        if frame.spacing_known:
            return frame
        own = self._frame
        return dataclasses.replace(
            frame,
            spacing=own.spacing,
            in_cells=own.in_cells,
            spacing_known=own.spacing_known,
            length_unit=own.length_unit,
        )

    def _solve(self, frame: Frame, arrays: list[Array], given: _grids.Samples, gauge: str) -> Solution:
        settings = Settings(self._plan.method, self._tolerance, _native.parse_gauge(gauge), self._threads)
        solved = (self._plan.solve_faces if len(arrays) == 6 else self._plan.solve)(frame, arrays, self._threads)
        warnings = (*_native.admit_declared_periodic(frame), *solved.warnings)
        warn(warnings, already=frame.warnings)
        return Solution(dataclasses.replace(frame, warnings=warnings), solved, settings, given)

    def __getstate__(self) -> tuple[Frame, str, float, int | None]:
        return self._frame, self._plan.method, self._tolerance, self._threads

    def __setstate__(self, state: tuple[Frame, str, float, int | None]) -> None:
        self._frame, _, self._tolerance, self._threads = state
        self._plan = _native.Solver(*state)

    def __repr__(self) -> str:
        spacing = ",".join(map(repr, self._frame.spacing)) + (self._frame.length_unit or "")
        return f"potbox.Solver({self._frame.shape}, {spacing!r}, method={self._plan.method!r})"


def solve(
    b: Any,
    spacing: Any = None,
    *,
    method: str = "high-order",
    gauge: str = "coulomb",
    tolerance: float = _native.DEFAULT_TOLERANCE,
    origin: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    threads: int | None = None,
    **options: Any,
) -> Solution:
    """The potential field that has the normal component of ``b`` on all six faces, less its net flux.

    Parameters
    ----------
    b
        A field in any form, or its faces alone: ``[bx[0], bx[-1], by[:, 0], by[:, -1], bz[:, :, 0], bz[:, :, -1]]``.
    spacing, origin, field_unit, axes
        As for `Cube`.
    method
        ``high-order``, or the paper's Cases I, II and III: ``spline``, ``fourier`` and ``finite-difference``.
    gauge
        That of A: ``coulomb``, ``tangential`` for A·n = 0, or a DeVore gauge such as ``devore-z-high``.
    tolerance
        The most that cutting a series short may change B, as a share of the largest normal component.
    crop
        A sub-box, as three slices of node indices.
    threads
        The number of threads. The default is one for each core.
    options
        The other keywords of `read`, such as ``centring``.
    """
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    frame, arrays, given = _boundary(b, reading, threads)
    solver = _planned(frame, method, tolerance, threads)
    return solver._solve(restated(frame, None, None, origin), arrays, given, gauge)


def budget(
    b: Any,
    spacing: Any = None,
    *,
    method: str = "high-order",
    tolerance: float = _native.DEFAULT_TOLERANCE,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    force_free: bool = False,
    reference: Any = None,
    threads: int | None = None,
    **options: Any,
) -> Budget:
    """The free energy and relative helicity of ``b``, with their errors and the diagnostics of the field.

    The arguments are those of `solve`. Results are in erg and Mx² if the spacing has a unit.

    With ``force_free``, ``b`` is a vector magnetogram, and the further keywords are those of `potbox.force_free`. Each
    estimate then has its ``spread``, unless ``spread=False``.

    A ``reference`` is another input, which is read with the same keywords, or its `Budget`. The result's ``change``
    then holds the values to quote less the reference's. For fits its spread comes from paired settings, and is much
    narrower than that of either value.
    """
    fitting = _fitting.for_budget(force_free, options)
    progress = options.pop("progress", None) if fitting else None
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    if fitting is not None and reference is not None:
        fitting = _reference.in_one_box(fitting, [b, reference], reading, threads)
    measure = functools.partial(measured, reading, fitting, method, tolerance, threads, progress=progress)
    if reference is None:
        return measure(b)
    baseline, own = _reference.baseline(reference, measure), measure(b)
    result = Budget(own._frame, _native.with_change(own._reported, baseline))
    warn(result.warnings, already=own.warnings)
    return result


def measured(
    reading: Reading,
    fitting: _fitting.Fitting | None,
    method: str,
    tolerance: float,
    threads: int | None,
    b: Any,
    progress: Any = None,
) -> Budget:
    if fitting is not None:
        return _force_free.fit(b, reading, fitting, method, tolerance, threads, progress).budget
    cube = _files.as_cube(b, reading, threads, for_budget=True)
    return _planned(cube._frame, method, tolerance, threads).budget(cube)


def _planned(frame: Frame, method: str, tolerance: float, threads: int | None) -> Solver:
    solver = Solver.__new__(Solver)
    solver._start(frame, method, tolerance, threads)
    return solver


def _boundary(b: Any, reading: Reading, threads: int | None) -> tuple[Frame, list[Array], _grids.Samples]:
    """The three components if they can be read in place, else the six faces; and any values in cells."""
    if _are_faces(b):
        if reading.axes is not None or reading.crop is not None:
            raise ValueError("faces cannot be turned or cropped; leave out axes and crop")
        if reading.box or reading.periodic:
            raise ValueError("faces alone take neither box nor periodic; give the whole field")
        faces, unit = _arrays.plain_each(list(b), _FACES)
        frame = Frame((faces[2].shape[0], *faces[0].shape), field_unit=unit, quantities=unit is not None)
        return restated(frame, reading.spacing, reading.field_unit), _arrays.components(faces), None
    cube = _files.as_cube(b, reading, threads)
    parts = list(cube._values)
    # Other types need only their faces converted. A bad value takes the long way, to get the library's message.
    if parts[0].dtype != np.float64 and all(np.isfinite([part.min(), part.max()]).all() for part in parts):
        parts = [np.moveaxis(part, axis, 0)[end] for axis, part in enumerate(parts) for end in (0, -1)]
    return cube._frame, _arrays.components(tuple(parts)), cube._samples


def _are_faces(b: Any) -> bool:
    return isinstance(b, list | tuple) and len(b) == 6 and all(np.ndim(face) == 2 for face in b)
