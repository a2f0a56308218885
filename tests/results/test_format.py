"""The saved format has names of its own, so that the classes are free to change theirs."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import bayesfreq as bf
from bayesfreq.results import format as layouts
from bayesfreq.results import lattice
from bayesfreq.results.format import decode, encode, saved

SAVED = Path(__file__).parent / "saved"


def test_released_types_keep_their_fields():
    """A new type, or a new field, is added to the list; nothing there is changed."""
    bf.load(SAVED / "format1-profile.nc")
    lines = (SAVED / "types.txt").read_text().splitlines()
    released = {name: set(fields) for name, *fields in map(str.split, lines)}
    assert {name: set(fields) for name, fields in layouts.LAYOUTS.values()} == released


@pytest.fixture
def scratch(monkeypatch):
    monkeypatch.setattr(layouts, "LAYOUTS", dict(layouts.LAYOUTS))
    monkeypatch.setattr(layouts, "_CLASSES", dict(layouts._CLASSES))


def test_a_renamed_class_and_attribute_read_and_write_the_same_file(scratch):
    written = encode(bf.Interval(1902, 80, 105))

    @saved("Interval", "year lower upper", lower="least")
    @dataclass
    class Span:
        upper: float
        least: float
        year: int

    assert decode(json.loads(written[0]), np.empty(0)) == Span(105, 80, 1902)
    assert encode(Span(105.0, 80.0, 1902))[0] == written[0]


def test_a_class_that_has_drifted_from_its_type_is_refused_on_import(scratch):
    @dataclass
    class Span:
        year: int
        least: float

    with pytest.raises(TypeError, match=r"differ in \['least', 'lower'\]"):
        saved("Interval", "year lower")(Span)
    with pytest.raises(bf.InputError, match="no place in the saved format"):
        encode(Span(1902, 80))


def test_load_checks_the_kind_that_is_asked_for():
    assert type(bf.load(SAVED / "format1-region.nc", bf.Region)) is bf.Region
    with pytest.raises(bf.InputError, match="holds a Region, not a Fit"):
        bf.load(SAVED / "format1-region.nc", bf.Fit)
    with pytest.raises(bf.InputError, match="must be a class of result"):
        bf.load(SAVED / "format1-region.nc", "Region")


def test_rounded_draws_are_stored_exactly_in_twelve_bits():
    draws = np.random.default_rng(0).normal([1e6, 3, -0.1], [50, 1e-3, 0.1], (4, 500, 3))
    coarse = lattice.rounded(draws)
    assert np.all(np.abs(coarse - draws) <= np.ptp(draws, axis=(0, 1)) / 4095 * 0.5001)
    for own, is_packed in ((draws, False), (coarse, True)):
        manifest, numbers = encode(own)
        np.testing.assert_array_equal(decode(json.loads(manifest), numbers), own)
        assert (len(np.unique(numbers)) <= 4096 + 6 and b"lattice" in manifest) == is_packed
