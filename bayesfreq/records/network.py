"""Several stations' records on one calendar, and the blocks of years that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.records.record import Record

ASSOCIATION_BLOCKS = ("t", "b1", "b2")


@dataclass(frozen=True)
class Network:
    """`values[i, j]` is station j in `years[i]`, or NaN. Every year has at least one value."""

    stations: tuple[str, ...]
    years: Ints
    values: Floats

    @property
    def measured(self) -> Bools:
        return ~np.isnan(self.values)

    def common(self, first: int, second: int) -> Floats:
        """Two stations' values in the years that both have, as (year, 2)."""
        pair = self.values[:, [first, second]]
        return pair[~np.isnan(pair).any(axis=1)]

    @property
    def block_of_year(self) -> Ints:
        """Escalante's block, 1 to 5: one station, some, all, some, one, in the order of time.

        With other patterns of gaps, "before" means before the middle of the best-measured years.
        """
        count = self.measured.sum(axis=1)
        before = self.years < np.median(self.years[count == count.max()])
        distance = np.where(count == len(self.stations), 0, np.where(count == 1, 2, 1))
        return 3 + np.where(before, -distance, distance)

    @property
    def blocks(self) -> dict[str, int]:
        return {f"n{block}": int((self.block_of_year == block).sum()) for block in range(1, 6)}

    def association_of_year(self, by_block: bool) -> Ints:
        """Which of `ASSOCIATION_BLOCKS` governs each year; −1 for a station alone."""
        return np.array([-1, -1, by_block, 0, 2 * by_block, -1])[self.block_of_year]


def align(records: Sequence[Record]) -> Network:
    for record in records:
        if record.years is None:
            raise InputError(f"{record.station} has no years, so it cannot be paired with others.")
    dated = [record.years for record in records if record.years is not None]
    years = np.unique(np.concatenate(dated))
    values = np.full((len(years), len(records)), np.nan)
    for j, record in enumerate(records):
        values[np.searchsorted(years, dated[j]), j] = record.values
    return Network(tuple(str(record.station) for record in records), years, values)


def is_copy(pair: Floats) -> bool:
    """Whether one column is the other over again, perhaps in other units."""
    if len(pair) < 4 or not np.ptp(pair, axis=0).all():
        return False
    return bool(np.min(np.corrcoef(pair.T)) > 1 - 1e-7)


def check_network(network: Network) -> None:
    """Refuse stations that cannot be fitted together."""
    names, linked = network.stations, np.eye(len(network.stations), dtype=int)
    for i, j in combinations(range(len(names)), 2):
        pair = network.common(i, j)
        if names[i] == names[j] or is_copy(pair):
            raise InputError(
                f"{names[j]} is a duplicate of {names[i]}: they have the same name, or the same "
                "values up to a change of units. Leave one out."
            )
        linked[i, j] = linked[j, i] = len(pair) > 0
    reached = np.linalg.matrix_power(linked, len(names))[0] > 0
    if not reached.all():
        groups = [", ".join(np.array(names)[side]) for side in (reached, ~reached)]
        raise InputError(
            f"There are no common years between {groups[0]} and {groups[1]}, so their dependence "
            "cannot be estimated. Fit them separately, or choose other neighbours."
        )
