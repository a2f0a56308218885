"""The rows of docs/published.md."""

import published
import pytest


def misses(rows, count):
    rows = list(rows)
    assert len(rows) == count
    return [row for row in rows if not row.agrees]


@pytest.mark.bayes
def test_kamp(data):
    assert not misses(published.kamp("importance"), 8)


@pytest.mark.bayes
def test_flike(data):
    assert not misses(published.flike("importance"), 5)


@pytest.mark.bayes
@pytest.mark.slow
def test_nuts_with_history_and_a_quantile_prior(data):
    assert not misses(published.kamp("nuts", cases=(2, 8)), 2)


def test_bulletin_17c(data):
    assert not misses(published.bulletin_17c(), 24)


def test_fremantle(data):
    assert not misses(published.fremantle(), 5)
