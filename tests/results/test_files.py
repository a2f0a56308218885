"""Saved results. Those in saved/ were written by earlier releases, and must always open whole."""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf
from bayesfreq import options as opt
from bayesfreq.results.format import encode
from bayesfreq.study.file import read_study

SAVED = Path(__file__).parent / "saved"
QUICK = {"sampler": "importance", "draws": 100}


def results(examples):
    """One of every kind of result, with every kind of limit."""
    macon, sinaloa = (
        bf.read(examples / "ocmulgee.csv", "macon"),
        bf.read_all(examples / "sinaloa_simulated.csv"),
    )
    known = {"history": examples / "macon_history.toml", "prior": examples / "macon_prior.toml"}
    daily = bf.read_daily(examples / "creek_daily_simulated.csv")
    triple = [sinaloa[f"{name}_simulated"] for name in ("jaina", "choix", "tamazula")]
    return {
        "posterior": lambda: bf.fit(macon, "gev", **known, **QUICK),
        "profile": lambda: bf.fit(macon, "gumbel", "ml", interval="profile", location="year"),
        "peaks": lambda: bf.fit(
            bf.extract(daily, threshold=35), method="lmoments", interval="bootstrap", resamples=50
        ),
        "comparison": lambda: bf.compare(
            [0, 0, *macon.values], ["lp3", "kappa"], ["ema", "ml", "mps"]
        ),
        "ranking": lambda: bf.rank(macon, ["gev", "gamma"], ["ml", "bayes"], **QUICK),
        "joint": lambda: bf.fit_joint(triple, "VET212", **QUICK),
        "region": lambda: bf.fit_region(triple, **QUICK),
        "calibration": lambda: bf.calibrate(
            "gumbel", {"loc": 9, "scale": 2}, 20, samples=5, methods="ml"
        ),
        "thresholds": lambda: bf.thresholds(daily),
    }


KINDS = [
    "posterior",
    "profile",
    "peaks",
    "comparison",
    "ranking",
    "joint",
    "region",
    "calibration",
    "thresholds",
]


@pytest.mark.bayes
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_comes_back_whole(examples, tmp_path, kind):
    import matplotlib.pyplot as plt

    result = results(examples)[kind]()
    result.save(tmp_path / "result.nc")
    loaded = bf.load(tmp_path / "result.nc")
    assert encode(loaded)[0] == encode(result)[0]
    pd.testing.assert_frame_equal(loaded.to_frame(), result.to_frame())
    assert repr(loaded) == repr(result)
    assert loaded.plot().axes
    plt.close("all")
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]


@pytest.mark.parametrize("kind", [*KINDS, "idf", "seasons"])
def test_format_1_still_opens_with_the_table_that_it_was_saved_with(kind):
    path = SAVED / f"format1-{kind}.nc"
    loaded = bf.load(path)
    now = loaded.quantiles() if kind == "region" else loaded.to_frame()
    with xr.open_dataset(path) as then:
        numeric = [name for name in then.data_vars if then[name].dtype.kind == "f"]
        assert numeric
        for name in numeric:
            np.testing.assert_allclose(np.asarray(now[name], float), then[name], rtol=1e-3)


def test_a_format_1_study_still_reads():
    study = read_study(SAVED / "format1-study.toml", {})
    assert (study.command, study[opt.METHODS], study[opt.REGIONAL_SKEW]) == (
        "fit",
        ["ema", "ml", "bayes"],
        -0.1,
    )


@pytest.mark.bayes
def test_other_programs_can_read_a_fit(examples, tmp_path):
    fit = results(examples)["posterior"]()
    fit.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert tree.attrs["format_version"] == 1
        assert "numpy" in json.loads(tree.attrs["libraries"])
        assert tree["posterior"].attrs["seed"] == 0
        assert float(tree["posterior"]["xi"].median()) == fit.parameters["xi"]
        assert np.array_equal(tree["observed_data"]["value"], fit.record.values)
    assert bf.load(tmp_path / "fit.nc").uncertainty.prior["parameters"]["xi"]["sd"] == 0.15


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    fit, path = bf.fit([3, 5, 4, 9, 6, 7], "gumbel", "ml"), tmp_path / "fit.nc"
    fit.save(path)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(bf.InputError, match="No space left"):
        bf.fit([3, 5, 4, 9, 6, 70], "gumbel", "ml").save(path)
    assert bf.load(path).parameters == fit.parameters
    assert list(tmp_path.iterdir()) == [path]


def test_save_replaces_only_a_result_or_an_empty_file(tmp_path):
    fit = bf.fit([3, 5, 4, 9, 6, 7], "gumbel", "ml")
    xr.Dataset({"flow": ("year", [3.0, 5.0])}).to_netcdf(tmp_path / "data.nc", engine="h5netcdf")
    (tmp_path / "data.csv").write_text("year,flow")
    (tmp_path / "link.nc").symlink_to("data.nc")
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    before = (tmp_path / "data.nc").read_bytes()
    for name in ("data.nc", "data.csv", "link.nc", "folder", "pipe"):
        with pytest.raises(bf.InputError, match="not a result saved by bayesfreq"):
            fit.save(tmp_path / name)
    with pytest.raises(bf.InputError, match="cannot be written"):
        fit.save(tmp_path / "data.csv" / "fit.nc")
    assert (tmp_path / "data.nc").read_bytes() == before
    assert (tmp_path / "data.csv").read_text() == "year,flow"

    (tmp_path / "empty.nc").touch()
    (tmp_path / "old.nc").write_bytes((SAVED / "format1-profile.nc").read_bytes())
    for name in ("empty.nc", "old.nc"):
        fit.save(tmp_path / name)
        assert bf.load(tmp_path / name).parameters == fit.parameters


def test_damaged_foreign_and_newer_files_are_refused(tmp_path):
    path = tmp_path / "fit.nc"
    bf.fit([3, 5, 4, 9, 6, 7], "gumbel", "ml").save(path)
    whole = path.read_bytes()
    for content in (
        whole[: len(whole) // 2],
        whole.replace(b'"scale": 1', b'"scale": 7'),
        b"year,flow",
    ):
        (tmp_path / "bad.nc").write_bytes(content)
        with pytest.raises(bf.InputError, match="not a result saved by bayesfreq, or is damaged"):
            bf.load(tmp_path / "bad.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(bf.InputError, match="Upgrade bayesfreq"):
        bf.load(path)
