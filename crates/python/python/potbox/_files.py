"""Fields from files and models, and back to files."""

import json
import os
from collections.abc import Sequence
from typing import Any

from . import _arrays, _idl, _native, _options
from ._cube import Cube, adjusted, assemble
from ._frame import Frame, warn
from ._magnetogram import Extrapolation
from ._options import PathLike, Ranges, Reading, Source
from ._solution import Solution


def read(
    path: PathLike | Sequence[PathLike],
    *,
    spacing: Any = None,
    field_unit: Any = None,
    axes: str | None = None,
    field: str | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
    crop: Ranges | None = None,
    threads: int | None = None,
) -> Cube:
    """Read the magnetic field in any file that the command reads, or in a GX Simulator ``.sav`` box.

    ``path`` may also be the three paths of Bx, By and Bz. The keywords settle what the file leaves open, or override
    what it says: ``spacing``, ``field_unit`` and ``axes`` as for `Cube`, ``field`` to choose among several, and
    ``shape`` and ``dtype`` for raw binary. ``crop`` keeps a sub-box, given as three slices of node indices.
    """
    reading = _options.reading(
        spacing=spacing, field_unit=field_unit, axes=axes, field=field, shape=shape, dtype=dtype, crop=crop
    )
    return as_cube(_options.source(path), reading, threads)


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
    """Write a field, a `Cube` or a `Solution` as ``.npz``, ``.nc``, ``.vti`` or, for B alone, ``.npy``.

    A cube is written with the potentials that it has. A solution is written with φ, and with A if
    ``vector_potential``. A file that exists is replaced only with ``force``, and only once the new one is whole.
    """
    reading = _options.reading(spacing=spacing)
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
        return _arrays.components(cube._values), cube._potential(), a, cube.method

    _native.write(os.fsdecode(path), b._frame, contents, vector_potential, force, threads)


def load(source: Source, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Reads without issuing warnings. For a budget it skips the potentials, and first checks for room."""
    if isinstance(source, str) and _idl.is_save_file(source):
        return _idl.read(source, reading)
    text, b, phi, a = _native.load(source, reading, for_budget, threads)
    record = json.loads(text)
    return assemble(Frame(b.shape[1:]).updated(record), b, phi, a, record["method"], record["gauge"])


def as_cube(b: Any, reading: Reading, threads: int | None, *, for_budget: bool = False) -> Cube:
    """Any of the forms that a field may take."""
    if _options.is_source(b):
        cube = load(_options.source(b), reading, threads, for_budget=for_budget)
        warn(cube.warnings)
        return cube
    if isinstance(b, Cube | Solution):
        if reading.axes is not None:
            raise ValueError("the axes of a cube are in order already; give axes when it is read or made")
        return adjusted(b._cube(False) if isinstance(b, Solution) else b, reading)
    return adjusted(Cube(b, reading.spacing, field_unit=reading.field_unit, axes=reading.axes), reading)
