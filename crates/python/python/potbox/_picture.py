"""Pictures that need no plotting library."""

import os

from . import _native
from ._arrays import Array, doubles
from ._frame import Frame
from ._options import PathLike


class Picture:
    """What ``plot()`` returns. A notebook shows it, and `save` writes it."""

    def __init__(self, drawn: tuple[bytes, bytes]) -> None:
        self._png, self._svg = drawn

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write a ``.png`` or ``.svg`` file. One that exists is replaced only with ``force``."""
        _native.save_picture(os.fsdecode(path), self._png, self._svg, force)

    def _repr_png_(self) -> bytes:
        return self._png

    def __repr__(self) -> str:
        return "<potbox.Picture: call .save('name.png') to keep it>"


def of_plane(frame: Frame, bz: Array, level: int) -> Picture:
    title = f"Bz at z = {frame.coordinates(2)[level]:.4g} {frame.length_unit or ''}".rstrip()
    return Picture(_native.draw_map(frame, doubles(bz[:, :, level]), title))


def against_height(frame: Frame, title: str, label: str, curves: dict[str, Array]) -> Picture:
    labels = [title, f"z ({frame.length_unit or 'grid units'})", label]
    listed = [(name, values.tolist()) for name, values in curves.items()]
    return Picture(_native.draw_chart(labels, frame.coordinates(2).tolist(), listed))
