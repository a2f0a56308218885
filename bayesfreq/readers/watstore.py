"""WATSTORE card images, the input of PeakFQ."""

import re
from functools import partial

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.peak_codes import coded_record, peak_year
from bayesfreq.readers.stations import Loaders, Source
from bayesfreq.records import unused
from bayesfreq.records.labels.numbers import parse_numbers

_PEAK = re.compile(r"3[\w. -]{15}\d{4}[\d ]{4}")


def matches(head: list[str]) -> bool:
    """Whether these first lines are WATSTORE cards."""
    cards = [line for line in head if line.strip()]
    stations = {line[1:16].strip() for line in cards if _PEAK.match(line.ljust(24))}
    if any(line[0] in "ZHNYI" and line[1:16].strip() in stations for line in cards):
        return True
    return bool(cards) and all(re.match(r"3\d{8}[\d. ]{7}(1[6-9]|20)\d\d", line) for line in cards)


def load(lines: list[str], options: ReadOptions) -> Loaders:
    """The stations that have peak cards."""
    stations: dict[str, list[tuple[int, str]]] = {}
    others: dict[str, list[str]] = {}
    name = ""
    for number, line in enumerate(lines, 1):
        if line.startswith(tuple("ZHNYI234")):
            # A card that names no station belongs to the one before it.
            name = line[1:16].strip() or name
        if line.startswith("3"):
            stations.setdefault(line[1:16].strip(), []).append((number, line))
        elif line.startswith(tuple("I24")):
            others.setdefault(name, []).append(line)
        elif line.strip() and line[0] not in "ZHNYI24*#":
            raise InputError(f"line {number}: this is not a WATSTORE card. Correct or remove it.")
    # Options whose station has no peaks may have been meant for any.
    strays = [card for name, cards in others.items() if name not in stations for card in cards]
    return {
        name: partial(_station, name, cards, [*others.get(name, ()), *strays], options)
        for name, cards in stations.items()
    }


def _unused(cards: list[str]) -> list[Message]:
    notes = [
        say(
            "options_card_not_used",
            "The I card of PeakFQ options was not used: {card}. Give a historic period with "
            "--history, a skew with --regional-skew, a low-outlier threshold with --low-outliers "
            "and the years with --years.",
            card=" ".join(card[:80].split()),
        )
        for card in cards
        if card[0] == "I" and card[16:].strip()
    ]
    if count := sum(card[0] in "24" and bool(card[16:].strip()) for card in cards):
        notes.append(
            say(
                "cards_not_used",
                "Cards 2 and 4, which hold no annual peak, were not used: {count}.",
                count=count,
            )
        )
    return notes


def _station(
    name: str, cards: list[tuple[int, str]], others: list[str], options: ReadOptions
) -> Source:
    for number, card in cards:
        # A discharge one column too far right would lose its last digit to the codes.
        if not _PEAK.match(card.ljust(24)) or not re.fullmatch(r"[1-9A-Za-z, ]*", card[31:43]):
            raise InputError(
                f"line {number}: the card is out of line. The date belongs in columns 17-24, the "
                "discharge in 25-31 and its codes in 32-43."
            )
    lines = [number for number, _ in cards]
    years = [peak_year(card[16:22], number, options.year_start) for number, card in cards]
    cells = [card[24:31].strip() for _, card in cards]
    values = parse_numbers(cells, lines, missing=options.missing)
    return coded_record(
        values,
        np.array(years),
        [card[31:43] for _, card in cards],
        lines,
        station=name,
        units="cfs",
        notes=(*_unused(others), *unused.settled_by_format(date_order=options.date_order)),
        since=[card[55:59].strip() for _, card in cards],
    )
