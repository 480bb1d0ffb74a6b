"""Fields from files and models, and back to files."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

from . import _arrays, _dataset, _idl, _native, _options, _xarray, _yt
from ._cube import Cube, adjusted, assemble, of_arrays
from ._frame import warn
from ._magnetogram import Extrapolation
from ._options import PathLike, Ranges, Reading, Source
from ._solution import Solution


def read(
    path: PathLike | Sequence[PathLike] | Any,
    *,
    spacing: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    field: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    crop: Ranges | None = None,
    box: Any = None,
    periodic: str | Sequence[str] | None = None,
    background: PathLike | Sequence[PathLike] | None = None,
    centring: str | None = None,
    level: int | None = None,
    length_scale: Any = None,
    field_scale: Any = None,
    read_outside: bool = False,
    threads: int | None = None,
) -> Cube:
    """Read the magnetic field in any file that the command reads, an IDL ``.sav`` file, or a dataset of yt or xarray.

    ``path`` may also be the three paths of Bx, By and Bz. The keywords settle what the file leaves open, or override
    what it says: ``spacing``, ``field_unit`` and ``axes`` as for `Cube`, ``field`` to choose among several, and
    ``shape`` and ``dtype`` for raw binary. ``crop`` keeps a sub-box, given as three slices of the indices of nodes or
    cells, where negative ones count from the end. Values outside it may be missing.

    Parameters
    ----------
    box
        A sub-box by its coordinates: text such as ``":,:,0Mm:"``, or a slice or a pair of ends for each axis.
    periodic
        The one or two axes along which the box repeats, such as ``"x,y"``. They have no faces.
    background
        The file of a field on the same grid that is to be added, as for a run that splits off its background.
    centring
        Where the values sit, in place of what the file shows: ``nodes``, ``cells``, ``cell-means``,
        ``face-averages`` or ``faces``.
    level
        The level at which to read a refined mesh, from 0. The default is the finest that covers the box.
    length_scale, field_scale
        What 1 in a simulation's file stands for, as a quantity or as text such as ``"10Mm"`` and ``"2.5G"``. No
        factor of √(4π) is added.
    read_outside
        Let an HDF5 or parallel VTK file name other files outside its own folder.
    """
    reading = _options.reading(**{name: value for name, value in locals().items() if name not in ("path", "threads")})
    return as_cube(path if _yt.is_data(path) or _xarray.is_labelled(path) else _options.source(path), reading, threads)


def model(name: str, shape: Sequence[int] | None = None, *, threads: int | None = None) -> Cube:
    """A built-in field, on ``shape`` nodes or on enough to resolve it.

    The names are ``charges``, ``twisted``, ``low-lou``, ``linear-force-free`` and ``active-region``.
    """
    return read(f"model:{name}", shape=shape, threads=threads)


def write(
    path: PathLike,
    b: Any,
    spacing: Any = None,
    *,
    vector_potential: bool = False,
    force: bool = False,
    threads: int | None = None,
) -> None:
    """Write a field, a `Cube` or a `Solution` as ``.npz``, ``.nc``, ``.fits``, ``.vti``, ``.vtr`` or ``.npy``.

    B is written on its own grid wherever the format can hold that. A ``.npy`` file holds B alone.
    A cube is written with the potentials that it has. A solution is written with φ, and with A if
    ``vector_potential``. A file that exists is replaced only with ``force``, and only once the new one is whole.
    """
    reading, settings = _options.reading(spacing=spacing), getattr(b, "_settings_text", None)
    if isinstance(b, Extrapolation) and spacing is None and not vector_potential:
        return b._write(path, force, threads)
    if isinstance(b, Solution):
        if spacing is not None:
            raise ValueError("a solution has its spacing already; give it to solve")
    else:
        b = as_cube(b, reading, threads)
        if vector_potential and b.a is None:
            raise ValueError("this field has no vector potential; write a solution, or leave out vector_potential")

    def contents() -> Any:
        cube = b._cube(vector_potential) if isinstance(b, Solution) else b
        a = None if cube._a is None else (_arrays.components(cube._a), cube.gauge or "")
        samples = None if cube._samples is None else _arrays.components(cube._samples)
        return _arrays.components(cube._values), samples, cube._potential(), a, (cube.method, settings)

    warn(_native.write(os.fsdecode(path), b._frame, contents, vector_potential, force, threads), b.warnings)


def load(source: Source | _yt.Snapshot, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Reads without issuing warnings. For a budget it skips the potentials, and first checks for room."""
    if isinstance(source, _yt.Snapshot):
        return _of_yt(dataclasses.replace(source.get(), name=source.name), reading, threads)
    if isinstance(source, str) and _idl.is_save_file(source):
        return _assembled(_idl.read(source, reading).load(reading, threads))
    return _assembled(_dataset.load(source, reading, threads, for_budget))


def as_cube(b: Any, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Any of the forms that a field may take."""
    if isinstance(b, Cube | Solution):
        if reading.axes is not None:
            raise ValueError("the axes of a cube are in order already; give axes when it is read or made")
        if reading.velocity:
            raise ValueError("a cube has no velocity; give the snapshot's file, or a dataset of xarray or yt")
        if reading.needs_the_reader or reading.centring:
            raise ValueError(
                "a cube is on its nodes and in its units already; give centring, level, scales and background to read"
            )
        return adjusted(b._cube(False) if isinstance(b, Solution) else b, reading)
    if _options.is_source(b):
        cube = load(_options.source(b), reading, threads, for_budget=for_budget)
    elif _yt.is_data(b):
        cube = _of_yt(_yt.handed_over(b, reading), reading, threads)
    elif _xarray.is_labelled(b):
        cube = _assembled(_xarray.handed_over(b).load(reading, threads))
    else:
        cube = _assembled(of_arrays(b, reading, threads))
    warn(cube.warnings)
    return cube


def _of_yt(given: _dataset.Dataset, reading: Reading, threads: int | None) -> Cube:
    return _assembled(given.load(dataclasses.replace(reading, level=None), threads))


def _assembled(loaded: _dataset.Loaded) -> Cube:
    cube = assemble(loaded.frame, loaded.b, loaded.phi, loaded.a, loaded.method, loaded.gauge, loaded.samples)
    cube._velocity = loaded.velocity
    return cube
