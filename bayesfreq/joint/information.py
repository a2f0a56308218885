"""`joint_information`: what neighbours are worth, before any data (Escalante 1991, chapter 4)."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Bools
from bayesfreq.errors import InputError, unknown, warn
from bayesfreq.joint.fisher import at_site_information, expected_information, inverse
from bayesfreq.messages import say

if TYPE_CHECKING:
    import pandas as pd


def block_patterns(stations: int, blocks: Sequence[int]) -> list[Bools]:
    """Who is measured in n1 … n5: the first, the first two, all, the last two, the last."""
    if stations not in (2, 3) or len(blocks) != 5 or min(blocks) < 0 or not blocks[2] > 0:
        raise InputError("Give 2 or 3 stations, and five counts of years n1 … n5 with n3 above 0.")
    if stations == 2 and (blocks[1] or blocks[3]):
        raise InputError("A pair has no blocks n2 and n4: its common years are n3.")
    order = np.arange(stations)
    return [order < 1, order < 2, order >= 0, order >= stations - 2, order >= stations - 1]


def joint_information(
    margins: Sequence[Sequence[float]], m: float | Mapping[str, float], blocks: Sequence[int]
) -> "pd.DataFrame":
    """What neighbours are worth before any data, by the logistic model's expected information.

    Parameters
    ----------
    margins : list of tuples
        For each of two or three stations, (loc, scale) for Gumbel or (loc, scale, xi) for GEV.
    m : float or dict
        One shared association, or `m_t`, `m_b1` and `m_b2`.
    blocks : five ints
        n1 … n5: the years with station 1 alone, 1 and 2, all, 2 and 3, and the last alone.

    Returns
    -------
    pandas.DataFrame
        Each parameter's asymptotic `variance`, `at_site_variance` and `relative_information`. The
        information matrix is in `attrs["information"]`.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> table = bf.joint_information([(14, 1.4), (12, 1.2), (10, 1)], 2, (0, 0, 25, 25, 25))
    >>> round(float(table.relative_information["loc1"]), 1)
    1.6
    """
    import pandas as pd

    patterns = block_patterns(len(margins), blocks)
    if any(len(margin) not in (2, 3) or not np.isfinite(margin).all() for margin in margins):
        raise InputError("Each margin is (loc, scale) or (loc, scale, xi), in finite numbers.")
    full = np.array([[*margin, 0.0][:3] for margin in margins])
    if not (np.all(full[:, 1] > 0) and np.all(full[:, 2] > -0.5)):
        raise InputError("The information exists only for a positive scale and xi above −0.5.")
    labels = ["m_t", "m_b1", "m_t", "m_b2", "m_t"] if isinstance(m, Mapping) else ["m"] * 5
    given = dict(m) if isinstance(m, Mapping) else {"m": m}
    for name in set(given) - {"m_t", "m_b1", "m_b2"} if isinstance(m, Mapping) else ():
        raise unknown("association", name, ("m_t", "m_b1", "m_b2"))
    used = list(dict.fromkeys(labels[k] for k in (2, 1, 3) if blocks[k]))
    if not all(1 < given.get(name, 0) < np.inf for name in used):
        raise InputError(f"Give {' and '.join(used)} above 1.")
    warn(
        say(
            "empty_block",
            "{name} was not used: its block, {block}, has no years.",
            name=name,
            block="n2" if name == "m_b1" else "n4",
        )
        for name in given
        if name not in used
    )
    rows = [
        (on, used.index(name), years)
        for on, name, years in zip(patterns, labels, blocks, strict=True)
        if years
    ]
    whole = expected_information(
        full, np.array([given[name] for name in used], dtype=float), rows, "logistic"
    )
    free = [3 * j + i for j, margin in enumerate(margins) for i in range(len(margin))]
    names = [f"{('loc', 'scale', 'xi')[k % 3]}{k // 3 + 1}" for k in free] + used
    free += range(full.size, len(whole))
    alone = [
        np.diag(inverse(at_site_information(row, years)[: len(margin), : len(margin)]))
        for row, margin, years in zip(
            full, margins, np.array(blocks) @ np.array(patterns), strict=True
        )
    ]
    information = whole[np.ix_(free, free)]
    table = pd.DataFrame(
        {
            "variance": np.diag(inverse(information)),
            "at_site_variance": np.concatenate([*alone, [np.nan] * len(used)]),
        },
        index=pd.Index(names, name="parameter"),
    )
    table["relative_information"] = table["at_site_variance"] / table["variance"]
    table.attrs["information"] = information.tolist()
    return table
