"""Budgets of many files, on Dask."""

import functools
import os
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _arrays, _extras, _files, _fitting, _native, _options, _records, _reference, _solver, _yt
from ._budget import Reported
from ._fitting import Fitting
from ._frame import Frame, warn
from ._options import PathLike, Ranges, Reading, Source

_Entry = Source | _yt.Snapshot | _records.Record
_Cells = dict[str, str]


@dataclass(frozen=True)
class Job:
    """The work for one file. It is all that a worker is sent, apart from the path."""

    reading: Reading
    method: str
    tolerance: float
    threads: int | None
    fitting: Fitting | None
    #: The baseline of the reference, if there is one.
    reference: str | None

    def __call__(self, source: _Entry) -> _Cells:
        """The cells of the file's row."""
        try:
            path = getattr(source.get, "path", None) if isinstance(source, _yt.Snapshot) else source
            # Before the reading, so that a file which changes meanwhile is computed again.
            fingerprint = _native.fingerprint(path, self.reading) if isinstance(path, str | tuple) else None
            found = self._budget(source)
            if self.reference is not None:
                found = _native.with_change(found, self.reference)
            return found["cells"] | {"fingerprint": fingerprint or ""}
        except Exception as error:  # Whatever one file does, the others go on.
            cause = str(error).removeprefix(f"{_native.source_name(_named(source))}: ")
            return {"error": cause or type(error).__name__}

    def _budget(self, source: Any) -> Reported:
        if self.fitting is not None:
            is_snapshot = isinstance(source, _yt.Snapshot)
            data = _files.load(source, self.reading, self.threads) if is_snapshot else source
            with _fitting.given(data, Reading() if is_snapshot else self.reading, self.threads) as given:
                found = _native.force_free(given, self.fitting, self.method, self.tolerance, None, self.threads)
            return found[0]
        cube = _files.load(source, self.reading, self.threads, for_budget=True)
        plan = _plan(
            Frame(cube.shape, spacing=cube.spacing, in_cells=cube._frame.in_cells, periodic=cube.periodic),
            self.method,
            self.tolerance,
            self.threads,
        )
        return plan.budget(cube._frame, _arrays.components(cube._values), self.threads)


_plan = functools.lru_cache(maxsize=1)(_native.Solver)


def budget_series(
    paths: Iterable[PathLike | Sequence[PathLike] | Any],
    *,
    client: Any = None,
    csv: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    method: str = "high-order",
    tolerance: float = _native.DEFAULT_TOLERANCE,
    spacing: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    field: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    crop: Ranges | None = None,
    force_free: bool = False,
    reference: Any = None,
    plot: PathLike | None = None,
    mark: str | float | Sequence[str | float] = (),
    threads: int | None = None,
    **options: Any,
) -> Any:
    """The budgets of many files, as a `pandas.DataFrame` with one row for each, in order.

    ``paths`` may also hold yt datasets or regions, or be a `yt.DatasetSeries`, whose files the workers open.
    A file that fails is a row with its message in the column ``error``. The other keywords are those of `budget`
    and `read`.

    Parameters
    ----------
    client
        A `distributed.Client`. Its workers read the files themselves, so they must see them under the same full
        paths. Without one, Dask's local scheduler takes one file at a time.
    csv
        A file that gets each row as it finishes. It is the table of ``potbox budget --csv``.
    resume
        Keep the finished rows of ``csv``, and compute the rest.
    force
        Replace ``csv`` and ``plot`` if they exist.
    force_free
        Take each path as a vector magnetogram, as `budget` does, with the same further keywords. Each record is fitted
        once, however many of its segments are listed, and all in one box. ``paths`` may be a SunPy ``MapSequence``.
    reference
        An input or a `Budget`, whose values are taken from each row's to give the columns ``change_…``.
    plot, mark
        A ``.png`` or ``.svg`` file to draw the series in, and times to mark on it, each as ``TIME`` or ``TIME=LABEL``.
    threads
        The threads for each file. The default is one on a cluster, where each of a worker's threads takes a file,
        and otherwise one for each core.
    """
    if isinstance(paths, str | os.PathLike):
        raise TypeError("paths is one path; give a list, such as sorted(glob.glob('*.nc'))")
    if resume and csv is None:
        raise ValueError("there is nothing to resume; give csv too")
    marks = [str(time) for time in ([mark] if isinstance(mark, str | float | int) else mark)]
    if marks and plot is None:
        raise ValueError("there is nothing to mark; give plot too")
    if threads is not None:
        _options.counts([threads], 1, "threads")
    pandas = _extras.require("pandas", "dask")
    scheduler = _extras.require("dask" if client is None else "distributed", "dask")
    fitting = _fitting.for_budget(force_free, options)
    reading = _options.reading(
        spacing=spacing, field_unit=field_unit, axes=axes, field=field, shape=shape, dtype=dtype, crop=crop, **options
    )
    entries = _yt.snapshots(paths, reading)
    entries = entries if fitting is None else _records.series(entries)
    sources = [s if isinstance(s, _yt.Snapshot | _records.Record) else _options.source(s) for s in entries]
    if fitting is not None:
        maps = [frame for frame in [*sources, reference] if frame is not None and not isinstance(frame, _yt.Snapshot)]
        fitting = _reference.in_one_box(fitting, maps, reading, threads)
    baseline, known_as = None, None
    if reference is not None:
        measure = functools.partial(_solver.measured, reading, fitting, method, tolerance, threads)
        baseline = _reference.baseline(reference, measure)
        in_memory = f"in-memory-{zlib.crc32(baseline.encode()):08x}"
        known_as = _options.source(reference) if _options.is_source(reference) else in_memory
    job = Job(reading, method, tolerance, 1 if threads is None and client is not None else threads, fitting, baseline)
    kept, drawn = csv and (os.fsdecode(csv), resume), plot and (os.fsdecode(plot), marks)
    table = _native.Table(list(map(_named, sources)), job, known_as, kept or None, drawn or None, force)

    try:
        warn(table.warnings)
        missing = {index: _absolute(sources[index]) for index in table.missing()}
        if client is None:
            _run_here(scheduler, job, missing, table.add)
        else:
            _run_on_cluster(scheduler, client, job, missing, table.add)
    finally:
        table.close()
    warn(table.draw())

    frame = pandas.DataFrame({name: _column(pandas, kind, cells) for name, kind, cells in table.columns()})
    for column, verb in [("error", "failed"), ("warnings", "have warnings")]:
        if count := frame[column].notna().sum():
            warn([f"{count} of {len(frame)} inputs {verb}; see the column {column!r}"])
    return frame


_Keep = Callable[[int, _Cells], None]


def _run_here(dask: Any, job: Job, sources: dict[int, _Entry], keep: _Keep) -> None:
    def run(index: int) -> None:
        keep(index, job(sources[index]))

    # In this thread, so that Ctrl-C is heard. Each budget has threads of its own.
    graph = {("potbox-budget", index): (functools.partial(run, index),) for index in sources}
    dask.get(graph, list(graph))


def _run_on_cluster(distributed: Any, client: Any, job: Job, sources: dict[int, _Entry], keep: _Keep) -> None:
    # Dask gives up on every file that was queued on the workers that died, so each gets a turn alone.
    for index in _run_together(distributed, client, job, sources, keep):
        if _run_together(distributed, client, job, {index: sources[index]}, keep):
            keep(index, {"error": "every worker that took this file died; it may need more memory than they have"})


def _run_together(distributed: Any, client: Any, job: Job, sources: dict[int, _Entry], keep: _Keep) -> list[int]:
    """Returns the entries whose workers died."""
    # Dask would take a tuple or a dictionary apart, but leaves a function alone.
    tasks = [functools.partial(job, source) for source in sources.values()]
    pending = dict(zip(client.map(_call, tasks, key="potbox-budget", pure=False), sources, strict=True))
    lost = []
    try:
        for future in distributed.as_completed(list(pending)):
            try:
                keep(pending[future], future.result())
            except distributed.KilledWorker:
                lost.append(pending[future])
            del pending[future]
            future.release()
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))
    return lost


def _call(task: Callable[[], _Cells]) -> _Cells:
    return task()


def _named(source: _Entry) -> Source:
    return source.name if isinstance(source, _yt.Snapshot | _records.Record) else source


def _absolute(source: _Entry) -> _Entry:
    """A worker may have another working directory."""
    if isinstance(source, _yt.Snapshot | _records.Record):
        return source
    if isinstance(source, tuple):
        return tuple(os.path.join(os.getcwd(), path) for path in source)
    if source.startswith("model:") and not os.path.exists(source):
        return source
    if source.count(",") == 2 and not os.path.exists(source):
        return _absolute(tuple(source.split(",")))
    return os.path.join(os.getcwd(), source)


def _column(pandas: Any, kind: str, cells: list[str]) -> Any:
    convert = {"string": str, "Int64": int, "float64": float}[kind]
    return pandas.Series([convert(cell) if cell else None for cell in cells], dtype=kind)
