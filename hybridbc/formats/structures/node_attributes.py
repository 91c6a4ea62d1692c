"""The attributes of a file's nodes, of which those that hold numbers are kept, to serve as vertex weights."""

from array import array
from collections.abc import Collection, Mapping

import numpy as np

from hybridbc.formats.text.numerals import parse_number

_MOST_CELLS_A_VALUE = 64  # so that a file in which every node has names of its own costs no more than its size
_CELLS_ALWAYS_KEPT = 1 << 22


class NodeAttributes:
    def __init__(self) -> None:
        self.defaults: dict[str, str] = {}
        self._columns: dict[str, tuple[array[int], array[float]]] = {}

    @property
    def names(self) -> Collection[str]:
        return self._columns.keys()

    def add(self, node: int, attributes: Mapping[str, str]) -> None:
        for name, text in attributes.items():
            nodes, values = self._columns.get(name) or self._columns.setdefault(name, (array("I"), array("d")))
            nodes.append(node)
            values.append(_number(text))

    def numeric(self, order: list[int]) -> dict[str, np.ndarray]:
        """Each attribute with a number in it, for all the nodes in this order: 0 if absent, and NaN for other text."""
        found, places = {}, np.array(order, np.int64)
        room = _CELLS_ALWAYS_KEPT + _MOST_CELLS_A_VALUE * sum(len(nodes) for nodes, _ in self._columns.values())
        for name in [*(self._columns | self.defaults)][: room // max(len(order), 1)]:
            nodes, values = map(np.array, self._columns.get(name, (array("I"), array("d"))))
            default = _number(self.defaults.get(name, "0"))
            if not np.isnan(values if len(values) else default).all():
                column = np.full(len(order), default)
                column[nodes] = values
                found[name] = column[places]
        return found


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        number = parse_number(text) if "," in text and len(text) < 40 else None
        return np.nan if number is None else number
