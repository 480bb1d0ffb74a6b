"""What frames need to be compared: one box for their fits, and the baseline of the reference."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

from . import _fitting, _native
from ._budget import Budget
from ._fitting import Fitting
from ._frame import warn
from ._options import Reading


def in_one_box(fitting: Fitting, frames: Iterable[Any], reading: Reading, threads: int | None) -> Fitting:
    """Maps that differ in size are each cut about their centre to the smallest."""
    shapes = set()
    for frame in (frame for frame in frames if not isinstance(frame, Budget)):
        # A frame that cannot be read fails in its turn.
        with contextlib.suppress(ValueError, TypeError, OSError), _fitting.given(frame, reading, threads) as given:
            shapes.add(tuple(_native.map_shape(given) or ()))
    shapes.discard(())
    if len(shapes) < 2:
        return fitting
    nx, ny = map(min, zip(*shapes, strict=True))
    warn([f"the maps differ in size, so each is cut to its central {nx} x {ny} pixels"])
    return dataclasses.replace(fitting, common_shape=(nx, ny))


def baseline(reference: Any, budget_of: Callable[[Any], Budget]) -> str:
    """Of a budget, or of an input that is measured as the others are."""
    budget = reference if isinstance(reference, Budget) else budget_of(reference)
    if not hasattr(budget, "_reported"):
        raise ValueError("the reference is a budget of an older release of potbox; compute it again")
    return budget._reported["baseline"]
