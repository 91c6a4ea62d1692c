"""An origin-destination table."""

from typing import NamedTuple

import numpy as np


class Trips(NamedTuple):
    """Rows in the order of their origins. A pair may stand more than once, and then its amounts add up."""

    origins: np.ndarray  # uint32
    destinations: np.ndarray  # uint32
    amounts: np.ndarray  # float64, all positive

    @staticmethod
    def of(origins: np.ndarray, destinations: np.ndarray, amounts: np.ndarray) -> "Trips":
        """From valid vertex numbers. Rows of no amount, and those that end where they start, load nothing."""
        origins, destinations, amounts = np.asarray(origins, np.uint32), np.asarray(destinations), np.asarray(amounts)
        rows = np.flatnonzero((origins != destinations) & (amounts > 0))
        rows = rows[np.argsort(origins[rows], kind="stable")]
        return Trips(origins[rows], destinations[rows].astype(np.uint32), amounts[rows].astype(np.float64))

    @property
    def most_from_one(self) -> int:
        return int(np.unique(self.origins, return_counts=True)[1].max(initial=0))

    def rows_from(self, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first row of each, and the one after its last."""
        origins = origins.astype(np.uint32, copy=False)
        return self.origins.searchsorted(origins), self.origins.searchsorted(origins, "right")

    def compressed(self, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With an offset for each of the graph's vertices in place of the origins."""
        return np.append(0, np.cumsum(np.bincount(self.origins, minlength=n))), self.destinations, self.amounts
