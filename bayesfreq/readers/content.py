"""What a column's cells show it to be, whatever its name: a counter, a code, or a station's id."""

from contextlib import suppress
from functools import cached_property
from itertools import compress

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import Roles, read_times, whole
from bayesfreq.records.labels.cells import Cells, Column, distinct
from bayesfreq.records.labels.numbers import is_missing

_FEWEST_ROWS = 8  # in fewer, real values can be constant or count upwards by chance
_MOST_CODES = 12
_STRETCH = 100


def _numbers(cells: Column) -> Floats:
    def number(cell: str) -> float:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return np.nan

    return np.array([number(cell) for cell in cells])


class Content:
    """A table whose columns of time are known, and are in `roles`."""

    def __init__(self, table: Table, roles: Roles, options: ReadOptions) -> None:
        self.table, self.roles, self.options = table, roles, options

    @cached_property
    def _sample(self) -> Table:
        """Stretches of neighbouring rows, from all over the table."""
        count = len(self.table.lines)
        starts = np.linspace(0, max(count - _STRETCH, 0), 8).astype(np.int64)
        return self.table.at(np.unique(starts[:, None] + np.arange(min(_STRETCH, count))))

    def _times(self, table: Table) -> Ints | None:
        with suppress(InputError):  # reading the table in earnest names the fault
            years, stamps = read_times(table, self.roles, self.options)
            return years if stamps is None else stamps.times.astype(np.int64)
        return None

    @cached_property
    def _sample_times(self) -> Ints | None:
        return self._times(self._sample)

    @cached_property
    def _all_times(self) -> Ints | None:
        return self._times(self.table)

    def is_counter(self, at: int) -> bool:
        """Whether it counts the rows, the days or the ranks, or tells the time once more."""
        numbers = _numbers(self._sample.columns[at])
        if (
            len(numbers) < _FEWEST_ROWS
            or not np.isfinite(numbers).all()
            or np.abs(numbers).max() > 1e18
        ):
            return False
        steps = np.diff(numbers)
        if max(np.mean(steps == 1), np.mean(steps == -1)) >= 0.9:
            return True
        if len(numbers) == len(self.table.lines) and self._is_rank(numbers):
            return True
        times = self._sample_times
        if times is None or not np.ptp(times) or not np.ptp(numbers):
            return False
        return bool(abs(np.corrcoef(times - times.min(), numbers)[0, 1]) > 0.99999)

    @staticmethod
    def _is_rank(numbers: Floats) -> bool:
        """Tied values share a rank, so each need only lie among the places of its like."""
        ranks = np.sort(numbers)
        first, last = (np.searchsorted(ranks, ranks, side) for side in ("left", "right"))
        return bool(np.all((first < ranks) & (ranks <= last)) and np.mean(last - first) < 3)

    def _few(self, at: int) -> tuple[list[str], int]:
        """Its distinct values if there are few, and the number of cells that hold one."""
        column, missing = self.table.columns[at], self.options.missing
        if len(set(self._sample.columns[at])) > _MOST_CODES + 3:
            return [], 0
        each = distinct(column)
        is_filled = [not is_missing(cell, missing) for cell in each.labels]
        return list(compress(each.labels, is_filled)), int(each.where(is_filled).sum())

    def is_constant(self, at: int) -> bool:
        labels, count = self._few(at)
        return len(labels) == 1 and count >= _FEWEST_ROWS

    def is_code(self, at: int) -> bool:
        """Whether it has a few whole numbers. Small flows in whole units leave few out between."""
        labels, count = self._few(at)
        codes = {code for cell in labels if (code := whole(cell.lstrip("-"))) is not None}
        if not 0 < len(codes) == len(labels) <= min(_MOST_CODES, count / 15):
            return False
        return len(codes) <= 4 or max(codes) - min(codes) >= 2 * len(codes)

    def parts_repeats(self, at: int) -> bool:
        """Whether times come again, and this column tells their rows apart."""
        if not self._is_label(at) or (times := self._all_times) is None:
            return False
        steps, codes = (
            np.unique(times, return_inverse=True)[1],
            distinct(self.table.columns[at]).codes,
        )
        pairs = len(np.unique(steps * (int(codes.max()) + 1) + codes))
        return bool(
            pairs > 1.2 * (steps.max() + 1)
            or (pairs == len(times) > steps.max() + 1 and self.is_blocks(at))
        )

    def is_blocks(self, at: int) -> bool:
        """Whether each of several labels has one long run of rows, as a file's stations do."""
        if not self._is_label(at):
            return False
        labels, codes = distinct(self.table.columns[at])
        runs = 1 + int(np.count_nonzero(np.diff(codes)))
        return len(labels) == runs > 1 and len(codes) >= 5 * runs

    def _is_label(self, at: int) -> bool:
        column = self.table.columns[at]
        if isinstance(column, Cells) and column.is_varied:
            return False
        if any(
            cell.replace(".", "").replace(",", "").isdigit()
            and whole(cell) is None
            and len(cell) < 10
            for cell in self._sample.columns[at]
        ):
            return False
        labels = distinct(column).labels
        return "" not in labels and 2 * len(labels) <= len(column)
