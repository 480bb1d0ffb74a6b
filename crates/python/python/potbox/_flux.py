"""The energy and helicity that flow in, from snapshots or from vector magnetograms."""

import contextlib
import copy
import dataclasses
import json
import os
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _arrays, _extras, _files, _fitting, _native, _options, _records, _series, _sun, _xarray, _yt
from ._arrays import Array
from ._budget import Estimate, estimate
from ._frame import Frame, OnGrid, Rows, warn
from ._options import PathLike, Ranges, Reading, Source
from ._picture import Picture


@dataclasses.dataclass(frozen=True)
class _Settings:
    reading: Reading
    fitting: _fitting.Fitting
    force_free: bool
    method: str
    tolerance: float
    aperture: int | None
    threshold: float | None
    threads: int | None


@dataclasses.dataclass(frozen=True)
class Inflow:
    """The result for one snapshot, or for one pair of magnetograms. Rates are into the box."""

    input: str
    #: For a pair, halfway between its frames.
    time: str
    energy_flux: Estimate
    helicity_flux: Estimate
    #: For a snapshot, the rate at which the flow inside gives energy to the field.
    flow_work: Estimate | None
    #: With two periodic axes, the part of `helicity_flux` that winds the field around the mean one, through no face.
    winding: Estimate | None
    #: ``energy``, ``helicity`` and ``flow_work``, from the first time to this snapshot or to the end of this pair.
    accumulated: dict[str, Estimate]
    #: The change of the ``energy`` and the ``helicity`` in the volume over that time, if there are budgets.
    change: dict[str, Estimate]
    #: For a snapshot, the part of the change that the flow does not explain.
    residual: dict[str, Estimate]
    #: For a snapshot, the ``energy_flux`` and the ``helicity_flux`` through each face, such as ``z-low``.
    faces: dict[str, dict[str, Estimate]]
    #: As `Budget.to_dict` gives it, for a snapshot or the later frame of a pair. A resumed row has the main values.
    budget: dict[str, Any] | None = dataclasses.field(repr=False)
    #: Whether a gap in time ends with it.
    gap: bool
    warnings: tuple[str, ...]


class FlowMaps(OnGrid):
    """The maps of one pair of magnetograms, indexed [x, y]. Apart from `field`, they are NaN in weak field."""

    #: B halfway between the frames, of shape (3, nx, ny).
    field: Array
    #: The velocity across the field, likewise.
    velocity: Array
    #: The upward Poynting flux through a unit of area.
    energy_flux: Array
    #: The same for helicity. Only its sum has a meaning of its own.
    helicity_flux: Array
    #: Those of ``velocity``, ``energy_flux`` and ``helicity_flux``.
    units: dict[str, str]

    def __init__(self, native: _native.FlowMaps) -> None:
        text, units, maps = native.contents()
        self._native, self._frame = native, Frame(()).updated(json.loads(text))
        self.field, self.velocity = np.array(maps[:3]), np.array(maps[3:6])
        self.energy_flux, self.helicity_flux = maps[6:]
        self.units = dict(zip(["velocity", "energy_flux", "helicity_flux"], units, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """The pixel counts along x and y."""
        return self._frame.shape[:2]

    def plot(self) -> Picture:
        """Bz under arrows of the flow, the vertical flow, and the two fluxes."""
        return Picture(self._native.draw())

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write a ``.npz``, ``.nc``, ``.fits`` or ``.vti`` file. One that exists is replaced only with ``force``."""
        self._native.write(os.fsdecode(path), force)

    def to_sunpy(self) -> dict[str, Any]:
        """SunPy maps of ``vx``, ``vy``, ``vz``, ``energy_flux`` and ``helicity_flux``."""
        speeds = {f"v{axis}": (part, self.units["velocity"]) for axis, part in zip("xyz", self.velocity, strict=True)}
        fluxes = {name: (getattr(self, name), self.units[name]) for name in ("energy_flux", "helicity_flux")}
        return _sun.maps(self._frame, self._frame.coordinates(0), self._frame.coordinates(1), speeds | fluxes)

    def _rows(self) -> Rows:
        return [("Input", self._frame.name), ("Pixels", "{} x {}".format(*self.shape)), ("Time", str(self.time))]


class Flux(Sequence[Inflow]):
    """An `Inflow` for each snapshot, or for each pair of neighbouring magnetograms, in the order of time."""

    def __init__(self, native: _native.Flux) -> None:
        self._native = native
        self._records: list[dict[str, Any]] = [json.loads(text) for text in native.records()]
        self._rows = [_inflow(record) for record in self._records if "error" not in record]

    @property
    def accumulated(self) -> dict[str, Estimate]:
        """What flowed in from the first time to the last."""
        return self[-1].accumulated

    @property
    def errors(self) -> dict[str, str]:
        """Why each input that has no row failed."""
        return {record["input"]: record["error"] for record in self._records if "error" in record}

    def to_dicts(self) -> list[dict[str, Any]]:
        """What the command prints with ``--json``."""
        return copy.deepcopy(self._records)

    def to_pandas(self) -> Any:
        """The table of ``csv``, as a `pandas.DataFrame`."""
        pandas = _extras.require("pandas", "dask")
        columns = self._native.columns()
        return pandas.DataFrame({name: _series._column(pandas, kind, cells) for name, kind, cells in columns})

    def plot(self, *, mark: Any = ()) -> Picture:
        """The rates, and the accumulated inflow beside the change in the volume.

        ``mark`` draws labelled lines, as for flares: a time, ``"TIME=LABEL"``, a list of those, or ``{time: label}``.
        """
        if isinstance(mark, Mapping):
            mark = [f"{_time_text(time)}={label}" for time, label in mark.items()]
        return Picture(self._native.draw(list(map(_time_text, mark if isinstance(mark, list | tuple) else [mark]))))

    def maps(self, index: int = -1) -> FlowMaps:
        """The maps of one pair of magnetograms, which are read again for it."""
        return FlowMaps(self._native.maps(range(len(self))[index]))

    @overload
    def __getitem__(self, index: int) -> Inflow: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Inflow]: ...
    def __getitem__(self, index: int | slice) -> Inflow | Sequence[Inflow]:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        rows = self._native.rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join([f"potbox.Flux of {len(self)} row(s)", *(f"  {a:{width}}  {b}".rstrip() for a, b in rows)])


def flux(
    inputs: Iterable[Any],
    *,
    times: Iterable[Any] | None = None,
    csv: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    aperture: int | None = None,
    threshold: Any = None,
    window: Ranges | None = None,
    force_free: bool = False,
    method: str = "high-order",
    tolerance: float = _native.DEFAULT_TOLERANCE,
    threads: int | None = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Flux:
    """The energy and helicity that flow into a box, or up through the photosphere.

    ``inputs`` are, in any order, either snapshots that hold a velocity (files, or datasets of xarray or yt) or vector
    magnetograms (files, SunPy maps, or arrays as `force_free` takes them). An input that fails is left out with a
    warning, and is listed in `Flux.errors`. Further keywords are those of `read`, such as ``crop`` and ``spacing``,
    and with ``force_free`` those of `budget`.

    Parameters
    ----------
    times
        One for each input, in the place of its own: dates, or numbers. For magnetograms the numbers are seconds.
    csv
        A file that gets each row as it finishes. It is the table of ``potbox flux --csv``.
    resume
        Keep the finished rows of ``csv``, and compute the rest.
    force
        Replace ``csv`` if it exists.
    aperture
        The width in pixels of the window in which the flow is fitted. The default is 32.
    threshold
        Count only pixels above this many gauss. The default is five times the noise, and at most 250.
    window
        Use only these pixels of each magnetogram.
    force_free
        Fit a force-free field to each magnetogram, and set its budget beside the fluxes.
    progress
        A function, such as `print`, that is told of each row as it starts.
    """
    if isinstance(inputs, str | os.PathLike):
        raise TypeError("inputs is one path; give a list, such as glob.glob('*.fits')")
    if resume and csv is None:
        raise ValueError("there is nothing to resume; give csv too")
    fitting = _fitting.for_budget(force_free, options) or _fitting.fitting()
    fitting = dataclasses.replace(fitting, window=_options.ranges_text(window))
    reading = _options.reading(**options)
    supply = _Supply(inputs, times, reading, threads)
    aperture = None if aperture is None else _options.counts([aperture], 1, "aperture")[0]
    gauss = threshold.to_value("G") if hasattr(threshold, "to_value") else threshold
    settings = _Settings(reading, fitting, bool(force_free), method, tolerance, aperture, gauss, threads)
    table = None if csv is None else (os.fsdecode(csv), resume, force)
    result = Flux(_native.Flux(supply.names, supply, settings, table, progress))
    failures = [f"{name}: {error}" for name, error in result.errors.items()]
    if not result:
        raise ValueError(failures[0])
    warn(
        dict.fromkeys(
            text if text.startswith("at ") else f"at {row.time}, {text}" for row in result for text in row.warnings
        )
    )
    warn(result._native.warnings())
    warn(f"left out {failure}" for failure in failures)
    return result


class _Supply:
    """Reads, when the native module asks, each input that it cannot read itself."""

    def __init__(self, inputs: Any, times: Iterable[Any] | None, reading: Reading, threads: int | None) -> None:
        self._reading, self._threads = reading, threads
        self._with_velocity = dataclasses.replace(reading, velocity=True)
        self._entries = _records.series(_yt.snapshots(inputs, self._with_velocity))
        self._times = None if times is None else [_time_text(time) for time in times]
        if not self._entries:
            raise ValueError("there are no inputs; check the pattern of their names")
        if self._times is not None and len(self._times) != len(self._entries):
            raise ValueError(f"there are {len(self._times)} times for {len(self._entries)} inputs; give one for each")
        self.names = [self._name(index, entry) for index, entry in enumerate(self._entries)]
        # Holds the files of the SunPy maps that were asked for last.
        self._files = contextlib.ExitStack()
        weakref.finalize(self, self._files.close)

    def _name(self, index: int, entry: Any) -> Source:
        if _options.is_source(entry):
            return _options.source(entry)
        own = entry.name if isinstance(entry, _yt.Snapshot | _records.Record) else ""
        return own or (f"input {index}" if self._times is None else f"input at {self._times[index]}")

    def __call__(self, index: int) -> Any:
        entry, time = self._entries[index], None if self._times is None else self._times[index]
        self._files.close()
        if _options.is_source(entry):
            source = _options.source(entry)
            if time is None:
                return None
            if _native.is_magnetogram(source):
                return source, self._reading, time
            cube = _files.load(source, self._with_velocity, self._threads)
        elif isinstance(entry, _yt.Snapshot):
            cube = _files.load(entry, self._with_velocity, self._threads)
        elif _xarray.is_labelled(entry):
            cube = _files._assembled(_xarray.handed_over(entry).load(self._with_velocity, self._threads))
        else:
            return self._magnetogram(entry, time)
        velocity = cube._velocity
        if velocity is None:
            raise ValueError("it has no velocity; give snapshots that hold one")
        frame = dataclasses.replace(cube._frame, time=time or cube.time)
        b, v = (_arrays.components(values) for values in (cube._values, velocity.values))
        return frame, b, v, velocity.resampling_error, velocity.seconds_per_time_unit

    def _magnetogram(self, entry: Any, time: str | None) -> Any:
        given = self._files.enter_context(_fitting.given(entry, self._reading, self._threads))
        if isinstance(given[0], Frame):
            raise ValueError("a cube has no velocity; give the snapshot's file, or a dataset of xarray or yt")
        if isinstance(given[0], _fitting.Maps):
            return given[0].field, given[0].field_unit, self._reading, time
        return given[0], self._reading, time


def _time_text(time: Any) -> str:
    if hasattr(time, "to_value") and not hasattr(time, "isot"):
        return repr(float(time.to_value("s")))
    return str(time.isot if hasattr(time, "isot") else time)


def _inflow(record: dict[str, Any]) -> Inflow:
    def one(found: dict[str, Any]) -> Estimate:
        return estimate(found, "{value:.4g} ± {error:.2g} {unit}".format(**found))

    def each(group: dict[str, Any]) -> dict[str, Estimate]:
        return {key: one(found) for key, found in group.items()}

    return Inflow(
        input=record["input"],
        time=record["time"],
        energy_flux=one(record["energy_flux"]),
        helicity_flux=one(record["helicity_flux"]),
        flow_work=one(record["flow_work"]) if "flow_work" in record else None,
        winding=one(record["winding"]) if record.get("winding") else None,
        accumulated=each(record["accumulated"]),
        change=each(record.get("change", {})),
        residual=each(record.get("residual", {})),
        faces={face: each(fluxes) for face, fluxes in record.get("faces", {}).items()},
        budget=record["budget"],
        gap=record["gap"],
        warnings=tuple(record["warnings"]),
    )
