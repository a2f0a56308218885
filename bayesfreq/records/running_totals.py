"""Rain that a gauge lists as its total so far, since it was last set back."""

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say

_DAY = 86_400
_FEWEST_RISES = 20
_RESET = 0.2  # a fall by this share is no wobble of the gauge
_JUDGED = 500_000  # rows


def _is_running(seconds: Ints, values: Floats) -> bool:
    """Depths fall as often as they rise. A total falls seldom, or at one time of the day."""
    before, changes = values[:-1], np.diff(values)
    rises, resets = changes > 0, changes < -_RESET * before
    if rises.sum() < _FEWEST_RISES or resets.sum() > 0.25 * np.sum(before > 0):
        return False
    if np.any(values < 0) or -changes[(changes < 0) & ~resets].sum() > changes[rises].sum() / 2:
        return False
    if rises.sum() > 4 * resets.sum():
        return True
    clock = seconds[1:] % _DAY
    usual = np.bincount(clock[resets]).argmax()
    return bool(np.mean(clock[resets] == usual) > 0.9 and np.mean(clock[rises] == usual) < 0.5)


def _resets(seconds: Ints, values: Floats) -> Bools:
    """Rain in a day's first step can hide the fall, so a daily reset is known by its time."""
    before, clock = np.r_[np.nan, values[:-1]], seconds % _DAY
    falls = values < (1 - _RESET) * before
    is_then = clock == np.bincount(clock[falls], minlength=1).argmax()
    return falls | (is_then & (np.sum(falls & is_then) > 0.7 * np.sum(is_then & (before > 0)) > 9))


def as_depths(seconds: Ints, values: Floats, *, is_rain: bool) -> tuple[Floats, list[Message]]:
    """Each row's own rain. The rows are in order; values of no known kind only get a warning."""
    if not _is_running(seconds[:_JUDGED], values[:_JUDGED]):
        return values, []
    if not is_rain:
        note = say(
            "like_running_total",
            "The values rise and seldom fall, as a running total does, but were taken as written. "
            "If they are rain so far, name their column rain.",
        )
        return values, [note]
    changes = np.diff(values, prepend=np.nan)
    resets = _resets(seconds, values)
    if np.sum((changes < 0) & ~resets) > 0.02 * np.sum(changes > 0):
        raise InputError(
            "the rain looks like a running total, but it often falls a little, as in a weighing "
            "gauge. Give the depth of each step."
        )
    depths = np.where(resets, values, np.maximum(changes, 0)).round(8)
    steps = np.diff(seconds, prepend=seconds[0])
    # In a regular file, the rain of a stretch with no rows cannot be given to its last step.
    if np.mean(steps == (usual := np.median(steps))) > 0.9:
        depths[(steps > 1.5 * usual) & (depths > 0)] = np.nan
    depths[0] = 0 if values[0] == 0 else np.nan
    note = say(
        "running_total",
        "The rain is listed as a running total, so each row's rise was taken as its depth. Times "
        "that the total starts again: {count}.",
        count=int(resets.sum()),
    )
    return depths, [note]
