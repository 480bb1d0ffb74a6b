"""The nonlinear force-free field above a vector magnetogram."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from . import _arrays, _fitting, _grids, _native, _options
from ._arrays import Array
from ._budget import Budget
from ._cube import Cube
from ._fitting import Fitting
from ._frame import Frame, Rows, warn
from ._options import Ranges, Reading
from ._picture import Picture


class ForceFree(Cube):
    """A force-free field, from `force_free`. It serves wherever a `Cube` does, and `write` keeps its settings."""

    _budget: Budget
    _observed: Sequence[Array]
    _report: Rows
    _headline: list[str]
    _settings_text: str

    @property
    def budget(self) -> Budget:
        """Its energies and helicities, the angle between J and B, and Ediv/E."""
        return self._budget

    @property
    def converged(self) -> bool:
        """Whether the fit had settled. If not, the field depends on where it was stopped."""
        return bool(self._fit()["converged"])

    @property
    def steps(self) -> int:
        """The number of steps that the fit took at full resolution."""
        return int(self._fit()["steps"])

    @property
    def misfit(self) -> float:
        """The RMS difference from the observed horizontal field over the RMS of that, both weighted by its strength."""
        return float(self._fit()["misfit"])

    @property
    def settings(self) -> dict[str, Any]:
        """The settings of the fit, with the defaults filled in."""
        return dict(self._fit()["settings"])

    @property
    def spread_parts(self) -> dict[str, dict[str, float]] | None:
        """For the free energy, H and Hj, the half-width that each cause gives to the spread, if there is one."""
        parts = self._fit()["spread_parts"]
        return None if parts is None else {name: dict(of) for name, of in parts.items()}

    @property
    def unsupported(self) -> str | None:
        """Why the data cannot support a value, or None if they can."""
        reason: str | None = self._fit()["unsupported"]
        return reason

    def plot(self, level: int | None = None, *, threads: int | None = None) -> Picture:
        """Field lines, and the observed horizontal field beside the fitted one. With a ``level``, a map of Bz there."""
        if level is not None:
            return super().plot(level)
        field = _arrays.components(self._values)
        return Picture(_native.draw_force_free(self._frame, field, self._observed, self._headline, threads))

    def _fit(self) -> Any:
        return self._budget._record["force_free"]

    def _rows(self) -> Rows:
        return self._report


def force_free(
    magnetogram: Any,
    spacing: Any = None,
    *,
    height: int | None = None,
    bin: int | None = None,
    window: Ranges | None = None,
    smoothing: float | None = None,
    pull: Any = None,
    reach: Any = None,
    noise: Any = None,
    steps: int | None = None,
    fit_tolerance: float | None = None,
    error_maps: bool = True,
    spread: bool = False,
    method: str = "high-order",
    tolerance: float = _native.DEFAULT_TOLERANCE,
    field_unit: Any = None,
    axes: str | None = None,
    crop: Ranges | None = None,
    progress: Callable[[str], object] | None = None,
    threads: int | None = None,
    **options: Any,
) -> ForceFree:
    """A nonlinear force-free field with no divergence, fitted to a vector magnetogram. Ctrl-C stops it.

    Parameters
    ----------
    magnetogram
        The path of any one file of a SHARP CEA record; (Bx, By, Bz) as three paths, SunPy maps or arrays indexed
        ``[x, y]``; or a dictionary of SunPy maps or arrays under ``Br``, ``Bp`` and ``Bt`` or ``Bx``, ``By`` and
        ``Bz``. That may also hold ``Bp_err`` and ``Bt_err``, with ``conf_disambig`` for SunPy maps, or ``Bx_err`` and
        ``By_err`` and a ``confidence`` from 0 to 1 for arrays. Of a cube, in any form that `budget` takes, only B·n on
        the faces and the horizontal field on the bottom are used.
    spacing
        The size of a pixel before binning, in place of the one in the header.
    height
        The number of nodes along z. The default is the smaller of the counts along x and y.
    bin
        Average blocks of this many pixels each way. The default goes up to 1.5 Mm, but keeps 64 pixels each way.
    window
        Use only these pixels: two slices, counted before binning.
    smoothing
        How much currents, their twist and their energy cost, 0.004 by default. 0 suits only data that are force-free.
    pull
        The pull towards the observed horizontal field: per Mm, or per pixel if lengths have no unit. The default is
        0.2 per Mm, and 0.3 per pixel for a cube.
    reach
        Currents wider than this are held back by their energy: in Mm, or in pixels if lengths have no unit. The default
        is 30 Mm, or 0.4 of the narrower side.
    noise
        Pixels weaker than this many gauss count as unknown, and at twice that they have a quarter of their weight. The
        default is 250, and 0 for a cube.
    steps
        The most steps in each stage of the fit, 2000 by default.
    fit_tolerance
        The fit has converged when its objective, free energy and helicity have moved by less than this share over the
        last third of its steps. The default is 0.002.
    error_maps
        Use the error and confidence maps as weights, if there are any.
    spread
        Make ten more fits, and give each estimate of the budget its ``spread``: the interval to quote.
    progress
        A function, such as `print`, that is told what is being done about twice a second.
    """
    fitting = _fitting.fitting(
        height=height,
        bin=bin,
        window=window,
        smoothing=smoothing,
        pull=pull,
        reach=reach,
        noise=noise,
        steps=steps,
        fit_tolerance=fit_tolerance,
        error_maps=error_maps,
        spread=spread,
    )
    reading = _options.reading(spacing=spacing, field_unit=field_unit, axes=axes, crop=crop, **options)
    return fit(magnetogram, reading, fitting, method, tolerance, threads, progress)


def fit(
    data: Any,
    reading: Reading,
    fitting: Fitting,
    method: str,
    tolerance: float,
    threads: int | None,
    progress: Callable[[str], object] | None = None,
) -> ForceFree:
    with _fitting.given(data, reading, threads) as given:
        budget, text, report, b, observed = _native.force_free(given, fitting, method, tolerance, progress, threads)
    record, source = json.loads(text), given[0]
    quantities = isinstance(source, _fitting.Maps) and source.field_unit is not None
    frame = (source if isinstance(source, Frame) else Frame(b.shape[1:], quantities=quantities)).updated(record)
    warn(frame.warnings, source.warnings if isinstance(source, Frame) else ())
    cube = ForceFree.__new__(ForceFree)
    cube._fill(frame, b, method=record["method"])
    cube._samples = _grids.samples_of(frame, b, None, threads)
    cube._budget, cube._observed, cube._report = Budget(frame, budget), observed, report
    cube._headline, cube._settings_text = record["headline"], record["settings"]
    return cube
