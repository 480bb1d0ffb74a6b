"""Results that are the command's JSON object, with its entries as attributes."""

import copy
import json
import math
from typing import Any

from ._frame import Frame, OnGrid, Rows


class Result(OnGrid):
    def __init__(self, frame: Frame, record: str, rows: Rows) -> None:
        self._record: dict[str, Any] = json.loads(record)
        self._frame, self._report = frame.updated(self._record), rows

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with ``--json``."""
        return copy.deepcopy(self._record)

    def _number(self, key: str) -> float:
        return number(self._record[key])

    def _numbers(self, key: str) -> dict[str, float]:
        return {name: number(value) for name, value in self._record[key].items()}

    def _rows(self) -> Rows:
        return self._report


def number(value: float | None) -> float:
    """JSON has null for NaN."""
    return math.nan if value is None else value
