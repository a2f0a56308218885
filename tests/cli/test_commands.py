"""The command line: its output, its errors and what it imports."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import bayesfreq as bf

QUICK = ("--sampler", "importance", "--draws", "250")


def strict_json(result):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(result.stdout, parse_constant=refuse)


def in_new_process(*words):
    script = "import sys, atexit; atexit.register(lambda: print(*sys.modules))\n"
    script += "from bayesfreq.cli import main; main()"
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, words)], capture_output=True, text=True, check=True
    )


@pytest.mark.bayes
def test_the_main_job(examples, tmp_path):
    done = in_new_process("fit", examples / "ocmulgee.csv", "--station", "macon", "--out", tmp_path)
    for text in (
        "Moments",
        "PWM/L-moments",
        "Posterior",
        "99.6 (54.5–144.8)",
        "0 divergences",
        "agrees with that of ml/profile",
    ):
        assert text in done.stdout
    assert all(
        line.startswith(("Compiling", "read:", "The report is"))
        for line in done.stderr.splitlines()
    )
    names = {"macon.nc", "macon.png", "quantiles.csv", "report.html", "results.json"}
    assert {path.name for path in tmp_path.glob("[!.]*")} == names
    saved, rows = (
        bf.load(tmp_path / "macon.nc"),
        list(csv.DictReader((tmp_path / "quantiles.csv").open())),
    )
    np.testing.assert_allclose([float(row["upper"]) for row in rows], saved.to_frame()["upper"])


def test_help_and_classical_work_import_nothing_heavy(examples):
    assert not {"numpy", "pandas", "scipy"} & set(in_new_process("fit", "--help").stdout.split())
    modules = set(in_new_process("fit", examples / "ocmulgee.csv", "-m", "ml").stdout.split())
    assert "bayesfreq.classical.maximum" in modules
    assert not {"pymc", "pytensor", "arviz", "numba", "matplotlib"} & modules


def test_json_has_the_designed_shape(cli, examples):
    whole = strict_json(
        cli(
            "fit",
            examples / "ocmulgee.csv",
            "-m",
            "ml",
            "-d",
            "GEV",
            "-d",
            "kappa",
            "-T",
            "10,100",
            "--format",
            "json",
        )
    )
    assert (whole["format_version"], whole["level"]) == (1, 0.95)
    good, failed = (fit for fit in whole["fits"] if fit["station"] == "macon")
    assert {key: good[key] for key in ("n", "distribution", "method", "status", "diagnostics")} == {
        "n": 40,
        "distribution": "gev",
        "method": "ml",
        "status": "ok",
        "diagnostics": {},
    }
    assert good["parameters"] == pytest.approx(
        {"loc": 26.74, "scale": 17.31, "xi": -0.039}, abs=0.005
    )
    assert [
        good["quantiles"][1][k] for k in ("return_period", "estimate", "lower", "upper")
    ] == pytest.approx([100, 99.6, 54.5, 144.8], abs=0.06)
    assert failed["status"] == "failed"
    assert "no interior maximum" in failed["reason"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--station", "makon"], 'Did you mean "macon"'),
        (["-d", "gevv"], 'Did you mean "gev"'),
        (["-T", "ten"], '-T takes 2,10,100, not "ten"'),
        (["-T", "1"], "over 1 year"),
        (["--level", "95"], "between 0 and 1"),
        (["--level", "nan"], "finite number"),
        (["--days", "7"], "needs daily data"),
        (["--years", "2000-2010"], "leaves no values of a record that runs from 1910 to 1949"),
        (["--format", "xml"], "format"),
        (["--paper", "gumble"], 'Did you mean "gumbel"'),
        (["--prior", "absent.toml"], "absent.toml cannot be read"),
        (["--at", "year=2030"], "--covariate"),
        (["--regional-skew", "0.1"], "together"),
        (["--draws", "1000000000"], "from 20 to 250,000"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, examples, words, message):
    result = cli("fit", examples / "ocmulgee.csv", "-m", "ml", *words, status=2)
    assert message in result.stderr
    assert not result.stdout


def test_a_bad_cell_is_named_by_file_and_line(cli, tmp_path):
    (tmp_path / "river.csv").write_text("year,flow\n1990,12\n1991,1x3\n1992,15\n1993,19\n1994,11\n")
    assert "river.csv" in (message := cli("fit", "river.csv", status=2).stderr)
    assert "line 3" in message


def test_one_bad_station_stops_no_other(cli, tmp_path):
    rows = [
        f"{name},{1990 + i},{value}"
        for name, values in (("007", range(1, 13)), ("flat", [5] * 12))
        for i, value in enumerate(values)
    ]
    (tmp_path / "long.csv").write_text(
        "\n".join(["station,year,value", *rows, "twice,1990,1", "twice,1990,2"])
    )
    result = cli("fit", "long.csv", "-d", "normal", "-m", "moments", "--format", "json", status=1)
    whole = strict_json(result)
    assert {fit["station"]: fit["status"] for fit in whole["fits"]} == {
        "007": "ok",
        "flat": "failed",
        "twice": "failed",
    }
    assert whole["fits"][0]["parameters"]["mean"] == pytest.approx(6.5)
    assert "twice; flat" in result.stderr
    assert "constant at 5" in cli("fit", "long.csv", "--station", "flat", status=2).stderr


def test_extract_reads_back(cli, examples, tmp_path):
    text = cli(
        "extract",
        examples / "creek_daily_simulated.csv",
        "--tail",
        "lower",
        "--days",
        "7",
        "--years",
        "2001-2010",
    ).stdout
    assert text.startswith("station,year,value")
    flows = np.loadtxt(examples / "creek_daily_simulated.csv", delimiter=",", skiprows=1, usecols=1)
    first = np.convolve(flows, np.ones(7) / 7, "same")[1827 : 1827 + 365].min()
    assert float(next(csv.DictReader(io.StringIO(text)))["value"]) == pytest.approx(first)
    (tmp_path / "lows.csv").write_text(text)
    assert bf.read(tmp_path / "lows.csv").years.tolist() == list(range(2001, 2011))


@pytest.mark.bayes
@pytest.mark.slow
def test_the_intermittent_ray_at_six_durations(cli, data, tmp_path):
    words = (
        "--tail",
        "lower",
        "--days",
        "1,10,30,60,90,180",
        "-m",
        "bayes",
        "--format",
        "json",
        "--out",
        "ray",
    )
    fits = strict_json(cli("fit", data / "daily" / "ray_uk_intermittent.csv", *words))["fits"]
    assert [fit["days"] for fit in fits] == [1, 10, 30, 60, 90, 180]
    for fit in fits:
        assert (fit["distribution"], fit["diagnostics"]["divergences"]) == ("gev_min", 0)
        assert fit["diagnostics"]["rhat"] <= 1.01
        assert min(row["lower"] for row in fit["quantiles"]) == 0
    assert (tmp_path / "ray" / "ray_uk_intermittent-durations.png").exists()


@pytest.mark.bayes
def test_rank_and_peaks(cli, examples, tmp_path):
    whole = strict_json(
        cli(
            "rank",
            examples / "fox.csv",
            "--station",
            "berlin",
            "--variable",
            "annual_max_flow",
            *QUICK,
            "--format",
            "json",
            "--out",
            "a",
        )
    )
    errors = [fit["sef"] for fit in whole["fits"] if fit["status"] == "ok"]
    assert len(errors) == 30
    assert errors == sorted(errors)
    assert sum(whole["rankings"][0]["weights"].values()) == pytest.approx(1)
    shown = cli(
        "fit",
        examples / "creek_daily_simulated.csv",
        "--threshold",
        "30",
        *QUICK,
        "--value",
        "90",
        "--life",
        "25",
        "--out",
        "b",
    ).stdout
    assert "peaks over a threshold" in shown
    assert "Risk in 25 years" in shown
    assert (tmp_path / "b" / "creek_simulated-thresholds.png").exists()


def test_joint_takes_margins_in_the_order_of_the_stations(cli, examples):
    words = "joint", examples / "dover_harwich.csv", "-m", "ml", "--format", "json"
    whole = strict_json(cli(*words, "--missing-years"))
    assert whole["joint"]["association"] == pytest.approx({"m": 1.5818}, abs=1e-3)
    assert whole["joint"]["log_likelihood"] == pytest.approx(4.838189, abs=1e-3)
    assert (
        len(whole["joint"]["missing_years"])
        == whole["joint"]["blocks"]["n1"] + whole["joint"]["blocks"]["n5"]
    )
    mixed = strict_json(
        cli(*words, "--station", "harwich", "--station", "dover", "-d", "gumbel", "-d", "gev")
    )
    assert [(fit["station"], fit["distribution"]) for fit in mixed["fits"]] == [
        ("harwich", "gumbel"),
        ("dover", "gev"),
    ]
    assert "duplicate" in cli(*words, "--station", "dover", "--station", "dover", status=2).stderr
    assert "duplicate" in cli(*words, examples / "dover_harwich.csv", status=2).stderr


def test_a_regions_stations_give_their_warnings_too(cli, tmp_path):
    values = np.random.default_rng(0).gumbel(100, 30, (3, 25)).round(1)
    rows = [
        f"{name},{1990 + i},{value},{6 if name == 'dammed' else ''}"
        for name, own in zip(("free", "dammed", "wild"), values, strict=True)
        for i, value in enumerate(own)
    ]
    (tmp_path / "long.csv").write_text("\n".join(["station,year,value,peak_cd", *rows]))
    told = cli("region", "long.csv", "-m", "lmoments").stderr
    assert "dammed: Peaks affected by regulation" in told
    with pytest.warns(bf.AnalysisWarning, match="warnings of their own.*dammed"):
        bf.fit_region(bf.read_all("long.csv"), methods=["lmoments"])


def test_a_region_is_saved_as_netcdf_csv_and_excel(cli, examples, tmp_path):
    import openpyxl

    cli(
        "region",
        examples / "sinaloa_simulated.csv",
        "-m",
        "lmoments",
        "-T",
        "25",
        "--out",
        "r",
        "--workers",
        "1",
    )
    with xr.open_dataset(tmp_path / "r" / "region.nc") as saved:
        assert saved.estimate.dims == ("station", "method", "return_period")
        first = float(saved.estimate.sel({"method": "recommended", "return_period": 25})[0])
    row = next(csv.DictReader((tmp_path / "r" / "quantiles.csv").open()))
    assert float(row["estimate"]) == first
    assert openpyxl.load_workbook(tmp_path / "r" / "region.xlsx")["recommended"][
        "E2"
    ].value == pytest.approx(first)


def test_calibrate_prints_and_plots(cli, tmp_path):
    shown = cli(
        "calibrate",
        "-d",
        "gumbel",
        "-p",
        "loc=100,scale=30",
        "-n",
        "20",
        "--samples",
        "10",
        "-m",
        "ml",
        "--out",
        "c",
    ).stdout
    assert "10 simulated records" in shown
    assert "238.0" in shown  # 100 + 30·4.600
    assert (tmp_path / "c" / "coverage.png").exists()
