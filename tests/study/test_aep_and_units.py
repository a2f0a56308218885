"""Yearly probabilities beside return periods, and units on every table and axis."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from grid_cases import annual

import bayesfreq as bf


@pytest.fixture
def fit_macon(cli, examples):
    words = "fit", examples / "ocmulgee.csv", "--station", "macon", "-m", "lmoments"
    return lambda *more, **named: cli(*words, *more, **named)


@pytest.mark.parametrize(
    "words", ["--aep 10%,1%,0.2%", "--aep 0.1,0.01 --aep 2e-3", "-T 10,100 --aep 1%,.2%"]
)
def test_an_aep_is_the_reciprocal_of_a_return_period(fit_macon, words):
    by_period = fit_macon("-T", "10,100,500", "--format", "csv").stdout
    assert fit_macon(*words.split(), "--format", "csv").stdout == by_period
    assert [row["aep"] for row in csv.DictReader(io.StringIO(by_period))] == [
        "0.1",
        "0.01",
        "0.002",
    ]


@pytest.mark.parametrize("aep", ["1", "100%", "0", "0,5%", "0.5,1%", "one", "-1%", "nan"])
def test_an_aep_that_could_be_misread_is_refused(fit_macon, aep):
    assert "with a point" in fit_macon("--aep", aep, status=2).stderr


def test_a_bare_half_is_said_to_be_fifty_percent(fit_macon):
    assert "which is 50%" in fit_macon("--aep", "0.5").stderr
    assert "which is" not in fit_macon("--aep", "0.5,0.01").stderr


def test_the_lower_tail_has_probabilities_of_non_exceedance(fit_macon):
    assert re.search(r"T \(years\) +ANEP.*\n10 +10% ", fit_macon("--tail", "lower").stdout, re.S)
    assert re.search(r"T \(years\) +AEP.*\n200 +0.5% ", fit_macon().stdout, re.S)


def test_python_takes_percentages_wherever_it_takes_periods():
    fit = bf.fit([3, 5, 4, 9, 6, 7, 12, 5, 8, 6], "gumbel", "lmoments")
    found = fit.quantiles(["2%", 100])
    assert found.identical(fit.quantiles([50, 100]))
    assert found["aep"].values.tolist() == [0.02, 0.01]


@pytest.mark.parametrize(
    "words",
    [
        "fit fox.csv -m ml",
        "rank fox.csv --station berlin -m ml -d gev",
        "joint fox.csv -m ml",
        "region sinaloa_simulated.csv -m lmoments",
        "fit creek_daily_simulated.csv -m ml --season 1-6 --season 7-12",
    ],
)
def test_every_table_of_values_has_the_units(cli, examples, words):
    command, name, *rest = words.split()
    given = command, examples / name, *rest, "--units", "dam3/d", "-T", "100"
    assert {e["units"] for e in json.loads(cli(*given, "--format", "json").stdout)["fits"]} == {
        "dam3/d"
    }
    titles = re.findall(r"^(.*(?:limits|Ranked|Parameters).*)\n.*\n─", cli(*given).stdout, re.M)
    assert titles
    assert [title for title in titles if "dam3/d" not in title] == []


@pytest.mark.parametrize("kind", ["frequency", "qq", "record", "limits"])
def test_every_axis_of_values_has_the_units(examples, kind):
    fit = bf.fit(bf.read(examples / "fox.csv", "berlin", units="$m^3$/s"), "gumbel", "ml")
    axes = fit.plot(kind, managed=False).axes[0]
    assert (axes.get_xlabel() if kind == "limits" else axes.get_ylabel()).endswith("($m^3$/s)")


@pytest.mark.parametrize(("given", "warns"), [("ft³/s", False), ("m3/s", True)])
def test_units_that_contradict_the_file_convert_nothing(tmp_path, given, warns):
    (tmp_path / "q.csv").write_text("year,flow (cfs)\n1990,120\n1991,95\n1992,310")
    record = bf.read(tmp_path / "q.csv", units=given)
    assert (record.units, record.values.tolist()) == (given, [120, 95, 310])
    assert [note.code for note in record.notes] == ["units_replaced"] * warns


def test_given_units_act_as_those_in_a_header(cli):
    """Millimetres make a series one of rain, whose days with no row are dry."""
    rng = np.random.default_rng(0)
    days = np.datetime64("2001-01-01") + np.flatnonzero(rng.random(1500) < 0.3)
    rows = "\n".join(f"{day},{rng.gamma(1, 9) + 0.1:.1f}" for day in days)
    Path("bare.csv").write_text(f"date,a\n{rows}")
    Path("headed.csv").write_text(f"date,a (mm)\n{rows}")
    words = "--days", "3", "--statistic", "sum"
    found = cli("extract", "bare.csv", "--units", "mm", *words).stdout
    assert found == cli("extract", "headed.csv", *words).stdout


def test_a_grid_takes_units_and_leaves_the_array_alone():
    array = annual(shape=(1, 2)).assign_attrs(units="in")
    with pytest.warns(bf.AnalysisWarning, match="Nothing was converted"):
        found = bf.fit_grid(array, "gumbel", "lmoments", units="mm")
    assert (found["upper"].attrs["units"], array.attrs["units"]) == ("mm", "in")


@pytest.mark.parametrize("units", ["", " ", "m\n3", "x" * 41, 3])
def test_what_cannot_be_units_is_refused(examples, units):
    with pytest.raises(bf.InputError, match="such as m3/s"):
        bf.read(examples / "fox.csv", "berlin", units=units)
