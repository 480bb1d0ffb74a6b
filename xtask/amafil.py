"""The peer of `cargo xtask bench force-free`: python amafil.py START.npy END.npy THREADS prints pyAMaFiL's seconds."""

import signal
import sys
import time

import numpy as np
from pyAMaFiL.mag_field_wrapper import MagFieldWrapper


def main(start: str, end: str, threads: str) -> None:
    """Both files hold a field of shape (3, nx, ny, nz). The library's settings are its defaults."""
    field = [np.ascontiguousarray(component.T) for component in np.load(start)]
    signal.alarm(600)  # The library can hang. This ends the process.
    library = MagFieldWrapper()
    library.set_int("n_processes", int(threads))
    began = time.perf_counter()
    status = library.NLFFF_wrapper(*field)["rc"]
    seconds = time.perf_counter() - began
    if status != 0:
        sys.exit(f"pyAMaFiL failed with status {status}")
    np.save(end, np.array([component.T for component in field]))
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
