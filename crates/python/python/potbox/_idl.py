"""IDL save files: GX Simulator's boxes, the ``mfodata`` of Stupishin's library, and loose arrays."""

import dataclasses
import os
from typing import Any

import numpy as np

from . import _arrays, _dataset, _extras, _native
from ._arrays import Array
from ._options import Reading

_COMPONENTS = ("bx", "by", "bz")
_VECTORS = ("bcube", "bxyz", "b")

#: GX Simulator counts ``dr`` in radii of 696 Mm, where Rsun is 695.7 Mm.
_RADIUS = 696 / 695.7


def is_save_file(path: str) -> bool:
    # Only ordinary files, because reading from a pipe would use up its start.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) in (b"SR\x00\x04", b"SR\x00\x06")


def read(path: str, reading: Reading) -> _dataset.Dataset:
    name = _native.source_name(path)
    readsav = _extras.require("scipy.io", "scipy").readsav
    try:
        variables = readsav(path, python_dict=True)
    except Exception as error:  # SciPy raises the bare class too.
        message = f"the file is truncated or damaged ({type(error).__name__}: {error}); copy or export it again"
        raise ValueError(f"{name}: {message}") from error
    try:
        return _handed_over(name, variables, reading)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _handed_over(name: str, variables: dict[str, Any], reading: Reading) -> _dataset.Dataset:
    holder, box = _choose(variables, reading.field)
    notes: list[str] = []
    warnings: list[str] = []
    given = [box[tag] for tag in _COMPONENTS] if _has_components(box) else box[str(_vector_tag(box))]
    # IDL indexes (x, y, z) with x fastest, which NumPy shows as (z, y, x).
    bx, by, bz = _arrays.turned(_arrays.vector(given)[0], reading.axes or "zyx")
    if holder == "mfodata" or "sst_version" in box:
        bx, by, bz = (part.swapaxes(0, 1) for part in (by, bx, bz))
        notes.append("exchanged x and y back, in the axes and the components, since mfodata stores them exchanged")
    elif "dkm" in box:
        warnings.append(
            "took x and y as they are stored, though dkm also comes with mfodata, which has them exchanged; if these "
            "are too, the helicity has the wrong sign"
        )
    if np.any(box.get("add_base_layer", 0)):
        warnings.append("add_base_layer is set, so the lowest plane may be an added one; crop=':,:,1:' leaves it out")
    coordinates, length_unit = _coordinates(box, bx.shape, notes)
    field_unit = "G" if holder or length_unit else None
    time = _time(_tags(box.get("index")) | box)
    given = _dataset.of_components((bx, by, bz), coordinates, length_unit=length_unit, field_unit=field_unit, time=time)
    return dataclasses.replace(given, name=name, notes=tuple(notes), warnings=tuple(warnings))


def _choose(variables: dict[str, Any], field: str | None) -> tuple[str, dict[str, Any]]:
    """The name and the members of the structure that holds the field. Loose arrays have no name."""
    boxes = {key: tags for key, value in variables.items() if _holds_field(tags := _tags(value))}
    if field is None and not boxes and _holds_field(variables):
        return "", variables
    if field is not None and np.ndim(variables.get(field.lower(), 0)) == 4:
        return "", {key: value for key, value in variables.items() if np.ndim(value) < 3} | {
            "bcube": variables[field.lower()]
        }
    chosen = (field or ("box" if len(boxes) != 1 else next(iter(boxes)))).lower()
    if chosen not in boxes:
        found = f"--field chooses one of {', '.join(boxes)}" if boxes else f"it holds {', '.join(variables)}"
        raise ValueError(
            f"the file has no structure {chosen!r} with bx, by and bz or bcube, and no such arrays; {found}"
        )
    return chosen, boxes[chosen]


def _has_components(tags: dict[str, Any]) -> bool:
    return all(np.ndim(tags.get(tag, 0)) == 3 for tag in _COMPONENTS)


def _vector_tag(tags: dict[str, Any]) -> str | None:
    return next((tag for tag in _VECTORS if np.ndim(tags.get(tag, 0)) == 4), None)


def _holds_field(tags: dict[str, Any]) -> bool:
    return _has_components(tags) or _vector_tag(tags) is not None


def _coordinates(
    box: dict[str, Any], shape: tuple[int, ...], notes: list[str]
) -> tuple[list[list[float]] | None, str | None]:
    def even(steps: Array, tag: str) -> list[list[float]]:
        if steps.size not in (1, 3):
            raise ValueError(f"{tag} has {steps.size} values, where one or three are needed")
        return [(step * np.arange(count)).tolist() for step, count in zip(np.resize(steps, 3), shape, strict=True)]

    for tag, factor, unit, words in [("dr", _RADIUS, "Rsun", "radii of 696 Mm"), ("dkm", 1.0, "km", "km")]:
        if tag in box:
            notes.append(f"took the spacing from {tag}, in {words}")
            return even(factor * np.ravel(box[tag]).astype(float), tag), unit
    if all(np.ndim(box.get(axis, 0)) == 1 for axis in "xyz"):
        return [np.asarray(box[axis], float).tolist() for axis in "xyz"], None
    if all(f"d{axis}" in box and np.size(box[f"d{axis}"]) == 1 for axis in "xyz"):
        notes.append("took the spacing from dx, dy and dz")
        return even(np.ravel([box[f"d{axis}"] for axis in "xyz"]).astype(float), "dx"), None
    return None, None


def _tags(value: Any) -> dict[str, Any]:
    """The members of an IDL structure, or nothing for any other value."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    return {name.lower(): value[name].flat[0] for name in names} if names and value.size == 1 else {}


def _time(tags: dict[str, Any]) -> str | None:
    texts = (tags.get(tag) for tag in ("date_obs", "date_d$obs", "obstime"))
    times = (_native.tidy_time(text.decode("latin-1")) for text in texts if isinstance(text, bytes))
    return next(filter(None, times), None)
