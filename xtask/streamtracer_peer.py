"""Times streamtracer for `cargo xtask bench lines`. It takes a folder with cube.npz and maps.npz, and prints JSON."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from streamtracer import StreamTracer, VectorGrid

Array = NDArray[np.float64]

#: In cells.
STEP = 0.25
PILOT_STEPS = 4000
PILOT_SEEDS = 500


def trace(grid: Any, seeds: Array, steps: int, direction: int = 0) -> list[Array]:
    tracer = StreamTracer(steps, STEP)
    tracer.trace(seeds, grid, direction)
    return list(tracer.xs)


def measure(folder: Path) -> dict[str, float]:
    cube, maps = np.load(folder / "cube.npz"), np.load(folder / "maps.npz")
    b, spacing = cube["b"], cube["spacing"]
    grid = VectorGrid(np.ascontiguousarray(np.moveaxis(b, 0, -1)), spacing)
    nodes = np.stack(np.meshgrid(np.arange(b.shape[1]), np.arange(b.shape[2]), [0], indexing="ij"), axis=-1)
    seeds, rises = nodes.reshape(-1, 3) * spacing, b[2, :, :, 0].ravel() > 0

    # Its time grows with the room that it reserves for each line, so find the least that holds the longest.
    batches = np.array_split(seeds, len(seeds) // PILOT_SEEDS + 1)
    steps = 1 + max(len(line) for batch in batches for line in trace(grid, batch, PILOT_STEPS))

    start = time.perf_counter()
    trace(grid, seeds[rises], steps, 1)
    trace(grid, seeds[~rises], steps, -1)
    middle = time.perf_counter()
    lines = trace(grid, seeds, steps)
    end = time.perf_counter()

    origin = np.array([cube[axis][0] for axis in "xyz"])
    ours = np.stack([maps[name].reshape(3, -1).T - origin for name in ("start", "end")], axis=1)
    gaps = np.linalg.norm((np.array([line[[0, -1]] for line in lines]) - ours) / spacing, axis=-1).max(axis=1)
    # Through weak and rough field, lines depend on the interpolation, which in streamtracer is trilinear.
    strength = abs(b[2, :, :, 0].ravel())
    gaps = gaps[strength >= np.quantile(strength, 0.9)]
    return {"seconds": end - middle, "one_way_seconds": middle - start, "median_gap": float(np.median(gaps))}


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]))))
