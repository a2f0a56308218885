"""Several stations' records on one calendar, and the blocks of years that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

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


def canonical_order(records: Sequence[Record]) -> list[int]:
    """An order that depends only on the years and the ranks of the values.

    Random numbers that are dealt in it reach the same stations, whatever their order, names, units
    and datums.
    """

    def key(j: int) -> tuple[int, list[int], list[int], str]:
        record = records[j]
        years = [] if record.years is None else record.years.tolist()
        ranks = np.unique(record.values, return_inverse=True)[1].tolist()
        return len(record), years, ranks, str(record.station)

    return sorted(range(len(records)), key=key)


def check_linked(network: Network) -> None:
    """Refuse stations that no chain of common years joins."""
    names, on = network.stations, network.measured * 1.0
    reached = np.linalg.matrix_power(np.sign(on.T @ on), len(names))[0] > 0
    if not reached.all():
        groups = [", ".join(np.array(names)[side]) for side in (reached, ~reached)]
        raise InputError(
            f"There are no common years between {groups[0]} and {groups[1]}, so their dependence "
            "cannot be estimated. Fit them separately, or choose other neighbours."
        )
