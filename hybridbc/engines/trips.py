"""An origin-destination table."""

from typing import NamedTuple

import numpy as np


class Trips(NamedTuple):
    """Compressed rows by origin. A pair may stand more than once, and then its amounts add up."""

    offsets: np.ndarray  # int64
    destinations: np.ndarray  # uint32
    amounts: np.ndarray  # float64, all positive

    @staticmethod
    def of(origins: np.ndarray, destinations: np.ndarray, amounts: np.ndarray, n: int) -> "Trips":
        """From valid vertex numbers. Rows of no amount, and those that end where they start, load nothing."""
        origins, destinations, amounts = np.asarray(origins, np.int64), np.asarray(destinations), np.asarray(amounts)
        rows = np.flatnonzero((origins != destinations) & (amounts > 0))
        rows = rows[np.argsort(origins[rows], kind="stable")]
        offsets = np.zeros(n + 1, np.int64)
        np.cumsum(np.bincount(origins[rows], minlength=n), out=offsets[1:])
        return Trips(offsets, destinations[rows].astype(np.uint32), amounts[rows].astype(np.float64))

    @property
    def origins(self) -> np.ndarray:
        """One a row."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
