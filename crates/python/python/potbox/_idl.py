"""GX Simulator's boxes, which are IDL save files."""

import dataclasses
import os
from typing import Any

import numpy as np

from . import _arrays, _extras, _native
from ._cube import Cube, adjusted, assemble
from ._frame import Frame
from ._options import Reading

_COMPONENTS = ("bx", "by", "bz")


def is_save_file(path: str) -> bool:
    # Only ordinary files, because reading from a pipe would use up its start.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) in (b"SR\x00\x04", b"SR\x00\x06")


def read(path: str, reading: Reading) -> Cube:
    name = _native.source_name(path)
    readsav = _extras.require("scipy.io", "scipy").readsav
    try:
        variables = readsav(path, python_dict=True)
    except Exception as error:  # SciPy raises the bare class too.
        message = f"the file is truncated or damaged ({type(error).__name__}: {error}); copy or export it again"
        raise ValueError(f"{name}: {message}") from error
    try:
        return _cube(name, variables, reading)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _cube(name: str, variables: dict[str, Any], reading: Reading) -> Cube:
    boxes = {key: tags for key, value in variables.items() if set(_COMPONENTS) <= (tags := _tags(value)).keys()}
    chosen = (reading.field or ("box" if len(boxes) != 1 else next(iter(boxes)))).lower()
    if chosen not in boxes:
        found = f"--field chooses one of {', '.join(boxes)}" if boxes else f"it holds {', '.join(variables)}"
        raise ValueError(f"the file has no structure {chosen!r} with bx, by and bz; {found}")
    box = boxes[chosen]
    values, _ = _arrays.vector([box[component] for component in _COMPONENTS])
    # IDL indexes (x, y, z) with x fastest, which NumPy shows as (z, y, x).
    b = np.array(_arrays.turned(values, reading.axes or "zyx"), dtype=np.float64, order="C")
    if reading.shape not in (None, b.shape[1:]):
        raise ValueError(f"the file has {b.shape[1:]} nodes, not {reading.shape}; leave out --shape")

    frame = Frame(b.shape[1:], name=name, field_unit="G", time=_time(_tags(box.get("index"))))
    if "dr" in box:
        frame = frame.with_spacing(",".join(f"{float(step)!r}Rsun" for step in np.ravel(box["dr"])))
        frame = dataclasses.replace(frame, notes=("took the spacing from dr, in Rsun",))
    return adjusted(assemble(frame, b), reading)


def _tags(value: Any) -> dict[str, Any]:
    """The members of an IDL structure, or nothing for any other value."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    return {name.lower(): value[name].flat[0] for name in names} if names and value.size == 1 else {}


def _time(index: dict[str, Any]) -> str | None:
    texts = (index.get(tag) for tag in ("date_obs", "date_d$obs"))
    return next((_native.tidy_time(text.decode("latin-1")) for text in texts if isinstance(text, bytes)), None)
