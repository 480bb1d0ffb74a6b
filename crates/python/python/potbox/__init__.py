"""The potential field, free energy and relative helicity of a magnetic field in a box.

>>> import potbox
>>> cube = potbox.model("twisted")
>>> free_energy = potbox.budget(cube.b, spacing=cube.spacing).free_energy
>>> round(free_energy.value, 3)
1.176

A field ``b`` is an array of shape (3, nx, ny, nz) or (nx, ny, nz, 3), three arrays, an astropy quantity, an xarray
dataset, a `Cube` or the path of a file. Bad input raises `ValueError`, `OSError` or `MemoryError` with the message
of the ``potbox`` command, in which a flag such as ``--field-unit`` stands for the keyword ``field_unit``. Reasons to
distrust a result are issued as `PotboxWarning`, and kept in the result's ``warnings``.
"""

from . import _native
from ._budget import Budget, Estimate, SecondOrder, Solenoidal
from ._cube import Cube
from ._energy_maps import EnergyMaps
from ._fields import Cleaning, Comparison, clean, compare, vector_potential
from ._files import model, read, write
from ._flux import FlowMaps, Flux, Inflow, flux
from ._force_free import ForceFree, force_free
from ._frame import PotboxWarning
from ._lines import Lines, Rope, lines
from ._magnetogram import Extrapolation, extrapolate
from ._picture import Picture
from ._series import budget_series
from ._solution import Solution
from ._solver import Solver, budget, solve
from ._traces import Traces, trace

__version__: str = _native.VERSION

__all__ = [
    "Budget",
    "Cleaning",
    "Comparison",
    "Cube",
    "EnergyMaps",
    "Estimate",
    "Extrapolation",
    "FlowMaps",
    "Flux",
    "ForceFree",
    "Inflow",
    "Lines",
    "Picture",
    "PotboxWarning",
    "Rope",
    "SecondOrder",
    "Solenoidal",
    "Solution",
    "Solver",
    "Traces",
    "budget",
    "budget_series",
    "clean",
    "compare",
    "extrapolate",
    "flux",
    "force_free",
    "lines",
    "model",
    "read",
    "solve",
    "trace",
    "vector_potential",
    "write",
]

# Pickles and tracebacks then hold the public names, and outlive any change to the private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
