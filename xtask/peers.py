"""The Python side of `cargo xtask bench`: reads one JSON request a line, and answers with one JSON line."""

import ctypes
import json
import sys
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
import scipy.fft
from numpy.typing import NDArray

Array = NDArray[np.float64]
Shape = tuple[int, ...]

# The same field as in bench/problem.rs.
CHARGES = ((1000.0, (-0.2, -0.18, -0.22)), (-1500.0, (0.2, 0.18, -0.22)))
ORIGIN = (-1.0, -1.0, 0.0)


def spacing_of(shape: Shape) -> float:
    return 2.0 / (shape[0] - 1)


def exact(shape: Shape, component: int | None, where: tuple[int | slice, ...] = (slice(None),) * 3) -> Array:
    """φ, or one component of B, on part of the grid."""
    axes = [
        np.atleast_1d((o + spacing_of(shape) * np.arange(n))[w]) for o, n, w in zip(ORIGIN, shape, where, strict=True)
    ]
    total = np.zeros([len(axis) for axis in axes])
    for charge, position in CHARGES:
        offset = [a - p for a, p in zip(np.meshgrid(*axes, indexing="ij", sparse=True), position, strict=True)]
        distance = np.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2)
        total += charge / distance if component is None else charge * offset[component] / distance**3
    return total.squeeze()


def on_face(axis: int, end: int) -> tuple[int | slice, ...]:
    return tuple(end if a == axis else slice(None) for a in range(3))


@lru_cache
def outward_slopes(shape: Shape) -> list[Array]:
    """∂φ/∂n on the faces x low, x high, y low and so on, less their mean so that a solution exists."""
    slopes = [sign * exact(shape, axis, on_face(axis, end)) for axis in range(3) for end, sign in ((0, 1), (-1, -1))]

    def integral(values: Array) -> float:
        return float(np.trapezoid(np.trapezoid(values)))

    mean = sum(map(integral, slopes)) / sum(integral(np.ones_like(slope)) for slope in slopes)
    return [slope - mean for slope in slopes]


@lru_cache(maxsize=1)
def cube(shape: Shape) -> Array:
    return np.stack([exact(shape, component) for component in range(3)])


def solve_scipy(shape: Shape, threads: int) -> Array:
    h, source = spacing_of(shape), np.zeros(shape)
    for index, slope in enumerate(outward_slopes(shape)):
        source[on_face(index // 2, -(index % 2))] += 2 / h * slope
    spectrum = scipy.fft.dctn(source, type=1, workers=threads, overwrite_x=True)
    x, y, z = ((2 / h * np.sin(np.pi / 2 * np.arange(n) / (n - 1))) ** 2 for n in shape)
    across = y[:, None] + z
    x[0] = 1e-300  # the uniform mode is dropped below
    spectrum[0, 0, 0] = 0.0
    for slab, along in zip(spectrum, x, strict=True):
        slab /= across + along
    return np.asarray(scipy.fft.idctn(spectrum, type=1, workers=threads, overwrite_x=True))


@lru_cache
def mkl_library() -> ctypes.CDLL:
    return ctypes.CDLL(str(max((Path(sys.prefix) / "lib").glob("libmkl_rt.so*"))))


def solve_mkl(shape: Shape, threads: int) -> Array:
    mkl, ref = mkl_library(), ctypes.byref
    mkl.MKL_Set_Num_Threads(threads)
    # MKL's first axis is the fastest in memory, so its x is our z.
    cells = [n - 1 for n in shape[::-1]]
    limits = [ref(ctypes.c_double(end)) for n in cells for end in (0.0, n * spacing_of(shape))]
    slopes = [outward_slopes(shape)[index].ctypes for index in (4, 5, 2, 3, 0, 1)]
    values, integers, reals = np.zeros(shape), np.zeros(128, np.int32), np.zeros(13 * (cells[0] + cells[1]) // 2 + 9)
    handles, status = [ref(ctypes.c_void_p()), ref(ctypes.c_void_p())], ctypes.c_int()
    state = (integers.ctypes, reals.ctypes, ref(status))
    counts = [ref(ctypes.c_int(n)) for n in cells]
    mkl.d_init_helmholtz_3d(*limits, *counts, b"NNNNNN", ref(ctypes.c_double(0.0)), *state)
    integers[1:3] = 0  # no messages
    mkl.d_commit_helmholtz_3d(values.ctypes, *slopes, *handles, *state)
    mkl.d_helmholtz_3d(values.ctypes, *slopes, *handles, *state)
    if status.value < 0:
        raise RuntimeError(f"MKL failed with status {status.value}")
    mkl.free_helmholtz_3d(*handles, integers.ctypes, ref(status))
    return values


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def time_solver(peer: str, shape: Shape, threads: int) -> dict[str, float]:
    outward_slopes(shape)
    seconds, potential = timed(lambda: {"MKL": solve_mkl, "SciPy": solve_scipy}[peer](shape, threads))
    sample = (slice(None, None, 7),) * 3
    expected = exact(shape, None, sample)
    return {"seconds": seconds, "error": float(np.std(potential[sample] - expected) / np.std(expected))}


def time_package(shape: Shape, threads: int) -> dict[str, float]:
    import potbox  # installed only when this part of the benchmark runs

    b = cube(shape)
    seconds, found = timed(lambda: potbox.solve(b, spacing=spacing_of(shape), threads=threads).b)
    return {"seconds": seconds, "error": float(np.std(found[:, ::7, ::7] - b[:, ::7, ::7]) / np.std(b[:, ::7, ::7]))}


def write_file(path: Path, shape: Shape) -> None:
    b = cube(shape).astype("f4" if "float32" in path.stem else "f8")
    if path.suffix == ".npy":
        np.save(path, b)
    elif path.suffix == ".npz":
        (np.savez_compressed if path.stem == "deflated" else np.savez)(path, b=b)
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            if path.stem == "gzip-float32":
                file.create_dataset("B", data=np.moveaxis(b, 0, -1), compression="gzip")
            else:
                file.create_dataset("Bxyz", data=b)
    else:
        with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET" if path.stem == "classic" else "NETCDF4") as file:
            for name, nodes in zip("xyz", shape, strict=True):
                file.createDimension(name, nodes)
                file.createVariable(name, "f8", (name,))[:] = spacing_of(shape) * np.arange(nodes)
            for name, values in zip(("Bx", "By", "Bz"), b, strict=True):
                file.createVariable(name, b.dtype, ("z", "y", "x"))[:] = values.T


def read_file(path: Path) -> list[Any]:
    """The arrays as the library gives them: not converted, transposed or checked."""
    if path.suffix == ".npy":
        return [np.load(path)]
    if path.suffix == ".npz":
        with np.load(path) as archive:
            return [archive["b"]]
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return [dataset[...] for dataset in file.values()]
    with netCDF4.Dataset(path) as file:
        return [file[name][:] for name in ("Bx", "By", "Bz")]


def answer(request: dict[str, Any]) -> dict[str, float]:
    job, shape = request["job"], tuple(request["shape"])
    if job == "write":
        write_file(Path(request["path"]), shape)
        return {}
    if job == "read":
        return {"seconds": timed(lambda: read_file(Path(request["path"])))[0]}
    if job == "package":
        return time_package(shape, request["threads"])
    return time_solver(job, shape, request["threads"])


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
