"""Plain DAVE4VM in NumPy and SciPy, for `cargo xtask bench flux`. It takes two .npy magnetograms, and prints JSON.

Lengths are in pixels, and the frames are one unit of time apart.
"""

import functools
import json
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

Array = NDArray[np.float64]

WINDOW = 19
#: A term of the equation is a sum of maps, each times powers of x and y from the centre of the window.
Term = list[tuple[str, int, int]]
TERMS: list[Term] = [
    [("gx", 0, 0)],
    [("gy", 0, 0)],
    [("gz", 0, 0)],
    [("gx", 1, 0), ("bz", 0, 0)],
    [("gx", 0, 1)],
    [("gy", 1, 0)],
    [("gy", 0, 1), ("bz", 0, 0)],
    [("gz", 1, 0), ("-bx", 0, 0)],
    [("gz", 0, 1), ("-by", 0, 0)],
    [("change", 0, 0)],
]


def slope(values: Array, axis: int) -> Array:
    found: Array = ndimage.correlate1d(values, np.array([1, -8, 0, 8, -1]) / 12, axis, mode="nearest")
    return found


def velocity(b: Array, change: Array) -> Array:
    maps = {"gx": slope(b[2], 0), "gy": slope(b[2], 1), "gz": -slope(b[0], 0) - slope(b[1], 1)}
    maps |= {"-bx": -b[0], "-by": -b[1], "bz": b[2], "change": change}
    offsets = np.arange(WINDOW) - WINDOW // 2

    @functools.cache
    def along_x(names: tuple[str, ...], power: int) -> Array:
        found: Array = ndimage.correlate1d(maps[names[0]] * maps[names[1]], offsets**power, 0, mode="constant")
        return found

    @functools.cache
    def moment(names: tuple[str, ...], x: int, y: int) -> Array:
        found: Array = ndimage.correlate1d(along_x(names, x), offsets**y, 1, mode="constant")
        return found

    sums = np.empty((10, 10, *change.shape))
    for i, one in enumerate(TERMS):
        for j, other in enumerate(TERMS[: i + 1]):
            parts = (moment(tuple(sorted([p[0], q[0]])), p[1] + q[1], p[2] + q[2]) for p in one for q in other)
            sums[i, j] = sums[j, i] = sum(parts)
    sums[range(9), range(9)] += 1e-12 * sums[0, 0].max()
    sums = np.moveaxis(sums, [0, 1], [-2, -1])
    return np.moveaxis(np.linalg.solve(sums[..., :9, :9], -sums[..., :9, 9:])[..., :3, 0], -1, 0)


def fluxes(before: Array, after: Array) -> list[float]:
    b = (before + after) / 2
    v = velocity(b, after[2] - before[2])
    x, y = np.meshgrid(*(np.arange(1 - count, count) for count in b.shape[1:]), indexing="ij")
    kernels = np.array([-y, x]) / (2 * np.pi * np.maximum(x**2 + y**2, 1))
    potential = np.array([signal.fftconvolve(kernel, b[2], "valid") for kernel in kernels])
    carried = v[2] * b[:2] - b[2] * v[:2]
    return [float((b[:2] * carried).sum() / (4 * np.pi)), float(2 * (potential * carried).sum())]


if __name__ == "__main__":
    frames = [np.load(path)[..., 0] for path in sys.argv[1:]]
    fluxes(*frames)
    start = time.perf_counter()
    energy, helicity = fluxes(*frames)
    print(json.dumps({"seconds": time.perf_counter() - start, "energy": energy, "helicity": helicity}))
