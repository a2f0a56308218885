"""`bayesfreq idf`: its JSON, its files and its report."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import bayesfreq as bf

ENDS = ["estimate", "lower", "upper"]


def test_every_output_has_pythons_numbers(cli, examples):
    path, lengths = examples / "storms_simulated.csv", ["10min", "45min", "6h"]
    words = "--duration", ",".join(lengths), "-T", "10,100", "--level", 0.9, "--draws", 100
    done = cli("idf", path, *words, "--storm-duration", "6h", "--format", "json", "--out", "out")
    result = bf.fit_idf(path, durations=lengths, draws=100)
    keys = ["method", "duration_min", "return_period"]
    expected = result.to_frame([10, 100], 0.9).dropna(subset="estimate").set_index(keys)[ENDS]
    fits = json.loads(done.stdout)["fits"]
    assert [(e["method"], e["duration_min"]) for e in fits if e["status"] != "ok"] == [
        ("moments", 45)
    ]
    tables = [
        pd.json_normalize(fits, "quantiles", keys[:2]),
        pd.read_csv("out/quantiles.csv"),
        xr.load_dataset("out/storms_simulated.nc", engine="h5netcdf").to_dataframe(),
    ]
    for table in tables:
        found = table.dropna(subset="estimate").set_index(keys).loc[expected.index, ENDS]
        np.testing.assert_allclose(found, expected, rtol=1e-12)
    storm = pd.read_csv("out/design_storm.csv")
    np.testing.assert_allclose(storm["depth_T100"], result.design_storm(100, "6h")["depth"], 1e-5)
    formulas = pd.read_csv("out/formulas.csv").query("method == 'bayes'")
    np.testing.assert_allclose(
        formulas[["a", "b", "c"]], result.formulas([10, 100])[["a", "b", "c"]]
    )

    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    assert "Depth (mm)" in page
    assert "Intensity (mm/h)" in page
    (formula,) = re.findall(r"<p>([^<]*LN[^<]*)</p>", page)
    pasted = eval(formula.replace("^", "**"), {"LN": np.log, "d": 0.75, "T": 100})
    np.testing.assert_allclose(0.75 * pasted, expected.loc["bayes", 45, 100]["estimate"], rtol=0.02)


def test_many_gauges_go_on_past_a_bad_one_and_keep_their_names_as_text(cli, storms, hours):
    names = ["=a", "<b>", "c", "d", "e"]
    gauges = [(storms * (1 + at / 10)).assign(station=name) for at, name in enumerate(names)]
    pd.concat([*gauges, (storms / hours).assign(station="bad")]).to_csv("all.csv")
    done = cli(
        "idf", "all.csv", "-m", "lmoments", "-T", 100, "--out", "out", "--lang", "es", status=1
    )
    assert "look like intensities" in done.stderr
    table = pd.read_csv("out/quantiles.csv").query("duration_min == 60")
    assert table["station"].tolist() == ["'=a", *names[1:]]
    np.testing.assert_allclose(table["estimate"] / table["estimate"].iloc[0], 1 + np.arange(5) / 10)
    assert "<b>" not in Path("out/report.html").read_text(encoding="utf-8")


def test_a_drought_table_is_consistent_where_each_duration_alone_is_not(cli, examples):
    words = "--tail", "lower", "--statistic", "mean", "--days", "1,2,3,10,30,90", "--draws", 100
    done = cli("idf", examples / "creek_daily_simulated.csv", *words, "--format", "json")
    fits = pd.json_normalize(
        json.loads(done.stdout)["fits"], "quantiles", ["method", "duration_min"]
    )
    for column in ("estimate", "predictive"):
        table = fits.pivot(index="duration_min", columns=["method", "return_period"], values=column)
        falls = (table.diff() < 0).any().groupby("method").any()
        assert falls[falls].index.tolist() == ["moments"] * (column == "estimate")


def test_what_extract_writes_gives_the_same_curve_in_one_file_or_in_several(cli, examples):
    flows = pd.read_csv(examples / "creek_daily_simulated.csv", header=0, names=["date", "a (cfs)"])
    flows.to_csv("flows.csv", index=False)
    for days in ("1,3,7", "1", "3", "7"):
        Path(f"{days}.csv").write_text(
            cli("extract", "flows.csv", "--days", days, "--statistic", "sum").stdout
        )
    words = "--days", "1,3,7", "-m", "lmoments", "--format", "csv"
    first, *others = (
        cli("idf", *files, *words).stdout
        for files in (["flows.csv"], ["1,3,7.csv"], ["1.csv", "3.csv", "7.csv"])
    )
    assert "cfs·d" in first
    assert others == [first, first]


def test_a_duration_with_no_value_in_the_years_asked_for_is_left_out(cli, storms):
    storms.assign(**{"5min": storms["5min"].where(storms.index > 2005)}).to_csv("a.csv")
    done = cli("idf", "a.csv", "--years", "1991-2005", "-m", "moments", "--format", "json")
    assert "5 min was left out" in done.stderr
    assert {entry["n"] for entry in json.loads(done.stdout)["fits"]} == {15}
