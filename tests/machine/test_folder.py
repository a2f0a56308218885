"""An output folder loses nothing: no input, no file of the user's, and no earlier result."""

import errno
import json
import os
import re
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf
from bayesfreq.station import analysis as at_site
from bayesfreq.study.folder import Folder
from bayesfreq.work import checkpoints

FIT = ("-m", "lmoments", "-d", "gumbel", "--out", "out")
OUT = Path("out")
RESULTS = {"a.nc", "b.nc", "quantiles.csv", "results.json", "report.html"}


def contents(folder=OUT, pattern="*"):
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob(pattern) if p.is_file()
    }


@pytest.fixture
def fitted(monkeypatch):
    """The stations that have been fitted."""
    stations, real = [], at_site.ComparisonJob.steps

    def steps(job):
        stations.append(job.record.station)
        return real(job)

    monkeypatch.setattr(at_site.ComparisonJob, "steps", steps)
    return stations


def refused_as_an_input(cli, *words):
    before = contents(Path())
    for more in ((), ("--overwrite",)):
        (line,) = cli(*words, *more, status=2).stderr.splitlines()
        assert "--overwrite" not in line
        assert contents(Path()) == before
    assert "is an input of this run" in line


def test_a_netcdf_file_named_as_its_station(cli, flows, fitted):
    OUT.mkdir()
    table = pd.read_csv(flows, index_col="year")[["a"]].rename(columns={"a": "n2"})
    table.to_xarray().to_netcdf("out/n2.nc", engine="h5netcdf")
    refused_as_an_input(cli, "fit", "out/n2.nc", *FIT)
    assert not fitted


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(("fit", name) for name in (*sorted(RESULTS), "b.png", ".bayesfreq", ".bayesfreq.lock")),
        ("rank", "b.nc"),
        ("extract", "records.csv"),
        ("joint", "joint.nc"),
        ("region", "region.xlsx"),
        ("region", "stations/b-regional.nc"),
        ("calibrate", "coverage.csv"),
    ],
)
def test_data_under_any_name_that_a_command_writes(cli, flows, fitted, command, name):
    (OUT / name).parent.mkdir(parents=True)
    flows.rename(OUT / name)
    refused_as_an_input(cli, command, OUT / name, "--out", "out")
    assert not fitted


@pytest.mark.parametrize("way", ["hard link", "link to it", "link from it", "linked folder"])
def test_an_input_under_another_name(cli, flows, way):
    OUT.mkdir()
    place, given = OUT / "quantiles.csv", flows
    if way == "hard link":
        place.hardlink_to(flows)
    elif way == "link to it":
        place.symlink_to(flows.absolute())
    elif way == "link from it":
        flows.symlink_to(flows.rename(place))
    else:
        flows.rename(place)
        Path("alias").symlink_to("out")
        given = "alias/quantiles.csv"
    refused_as_an_input(cli, "fit", given, *FIT)


@pytest.mark.parametrize("role", ["--history", "--prior", "study"])
def test_other_inputs(cli, flows, role):
    OUT.mkdir()
    path = OUT / "results.json"
    path.write_text('files = "../flows.csv"\nout = "."')
    refused_as_an_input(
        cli, *(("run", path) if role == "study" else ("fit", flows, role, path, *FIT))
    )


def test_an_earlier_result_that_is_now_the_input(cli, flows):
    cli("extract", flows, "--out", "out")
    extracted = (OUT / "records.csv").read_bytes()
    refused_as_an_input(cli, "extract", "out/records.csv", "--out", "out")
    for given in ("out/records.csv", flows):
        cli("fit", given, *FIT, "--overwrite")
        assert (OUT / "records.csv").read_bytes() == extracted


def test_only_our_own_scratch_files_go(cli, flows):
    OUT.mkdir()
    theirs = {".draft.part.docx", ".notes.part.nc", f".{'a' * 32}.part.docx", "records.csv"}
    for name in (*theirs, f".{'a' * 32}.part.nc", f".{'b' * 32}.part"):
        (OUT / name).write_text("text")
    cli("fit", flows, *FIT)
    assert set(contents()) == theirs | RESULTS | {".bayesfreq"}


@pytest.mark.parametrize("names_alone", [False, True], ids=["today's marker", "the first marker"])
def test_edited_results_are_kept(cli, flows, names_alone):
    cli("fit", flows, *FIT)
    marker = OUT / ".bayesfreq"
    if names_alone:
        marker.write_text(
            "".join(f"{s.split(chr(9))[0]}\n" for s in marker.read_text().splitlines())
        )
    for name in ("quantiles.csv", "b.nc"):
        (OUT / name).write_text("mine")
    earlier = contents()
    flows.write_text(flows.read_text().replace("year,a,b", "year,a,c"))
    told = cli("fit", flows, *FIT).stderr
    # Without checksums nothing shows a file to be unedited, so whatever would change is kept.
    kept = ["quantiles.csv", *["results.json"] * names_alone]
    assert contents(OUT / "kept") == {name: earlier[name] for name in kept}
    assert (OUT / "b.nc").read_text() == "mine"
    assert f"changes of yours: {', '.join(kept)}." in told
    assert "not results of this run: b.nc." in told
    assert "kept" not in cli("fit", flows, *FIT).stderr


def test_overwrite_keeps_a_foreign_file_and_writes_through_no_link(cli, flows):
    OUT.mkdir()
    Path("thesis.txt").write_text("mine")
    (OUT / "report.html").write_text("my page")
    for name in ("a.nc", ".bayesfreq"):
        (OUT / name).symlink_to(Path("thesis.txt").absolute())
    (OUT / "results.json").symlink_to(Path("nowhere").absolute())
    cli("fit", flows, *FIT, "--overwrite")
    assert Path("thesis.txt").read_text() == "mine"
    assert not Path("nowhere").exists()
    assert (OUT / "kept" / "report.html").read_text() == "my page"
    assert bf.load(OUT / "a.nc").record.station == "a"


def test_a_linked_stations_folder_is_neither_written_nor_cleaned(cli, flows):
    region = ("region", flows, "--out", "out")
    Path("theirs").mkdir()
    OUT.mkdir()
    (OUT / "stations").symlink_to(Path("theirs").absolute())
    assert "not a plain folder" in cli(*region, "--overwrite", status=2).stderr
    Path("theirs/a-at-site.nc").write_text("mine")
    (OUT / ".bayesfreq").write_text("{}\nstations/a-at-site.nc\n../flows.csv\n")
    cli("fit", flows, *FIT, "--overwrite")
    assert contents(Path("theirs")) == {"a-at-site.nc": b"mine"}
    assert flows.exists()


def test_a_second_run_keeps_out_of_a_busy_folder(cli, flows):
    with Folder(OUT, {}, [], overwrite=False):
        for _ in range(2):
            assert "Another run" in cli("fit", flows, *FIT, "--overwrite", status=2).stderr
    cli("fit", flows, *FIT)


def test_a_disk_that_fills_at_any_write_leaves_the_earlier_results_whole(cli, flows, monkeypatch):
    cli("fit", flows, *FIT)
    before, failed, writes = contents(pattern="[!.]*"), set(), []
    shutil.copytree(OUT, "earlier")
    monkeypatch.setattr(os, "fsync", writes.append)
    cli("fit", flows, *FIT, "-T", "7")
    for room in range(len(writes)):
        shutil.rmtree(OUT)
        shutil.copytree("earlier", OUT)
        full = OSError(errno.ENOSPC, "No space left on device")
        monkeypatch.setattr(os, "fsync", Mock(side_effect=[*[None] * room, full]))
        lines = cli("fit", flows, *FIT, "-T", "7", status=2).stderr.splitlines()
        (line,) = (line for line in lines if not line.startswith("read:"))
        assert "No space left on device" in line
        assert contents(pattern="[!.]*") == before
        assert not contents(pattern="*.part")
        failed.add(Path(line.split()[1]).name)
    assert failed == RESULTS | {".bayesfreq"}


def test_a_run_that_fails_changes_nothing_and_then_resumes(cli, flows, fitted, monkeypatch):
    cli("fit", flows, *FIT)
    before, again = contents(pattern="[!.]*"), ("fit", flows, *FIT, "-d", "gev")
    cli("fit", flows, *FIT, "--years", "1990-1991", status=2)
    assert contents(pattern="[!.]*") == before

    def render(page):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("bayesfreq.subject.output.Output.page", render)
        assert "ran out of memory" in cli(*again, status=2).stderr
    assert contents(pattern="[!.]*") == before
    fitted.clear()
    cli(*again)
    assert not fitted
    assert len(bf.load(OUT / "a.nc").fits) == 2
    assert set(contents()) == RESULTS | {".bayesfreq"}


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[::-1]])
@pytest.mark.parametrize("name", ["a.nc", ".bayesfreq"])
def test_a_damaged_checkpoint_or_marker_is_made_again(cli, flows, fitted, name, damage):
    first = cli("fit", flows, *FIT).stdout
    (OUT / name).write_bytes(damage((OUT / name).read_bytes()))
    assert cli("fit", flows, *FIT).stdout == first
    assert bf.load(OUT / "a.nc").record.station == "a"
    fitted.clear()
    assert "kept" not in cli("fit", flows, *FIT).stderr
    assert not fitted


def test_a_checkpoint_of_other_code_is_not_reused(cli, flows, fitted, monkeypatch, tmp_path):
    source = tmp_path / "package" / "analysis" / "checkpoints.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(checkpoints, "__file__", str(source))
    monkeypatch.setattr(checkpoints, "source_digest", checkpoints.source_digest.__wrapped__)
    monkeypatch.setattr(checkpoints, "_software", checkpoints._software.__wrapped__)
    for code in ("faulty", "faulty", "mended"):
        (tmp_path / "package" / "formula.py").write_text(code)
        cli("fit", flows, *FIT)
    assert fitted == ["a", "b", "a", "b"]


@pytest.mark.bayes
def test_every_output_answers_at_the_covariates_asked_for(cli, flows, fitted, examples):
    words = ("fit", examples / "dover_harwich.csv", "--station", "dover", "--covariate", "year")
    found = {}
    for year, period, level in ((2030, 100, 0.95), (1992, 100, 0.95), (1992, 30, 0.8)):
        asked = ("--at", f"year={year}", "-T", period, "--level", level)
        printed = cli(*words, "--sampler", "importance", *asked, "--out", "out").stdout
        table = pd.read_csv(OUT / "quantiles.csv")
        fits = json.loads((OUT / "results.json").read_text())["fits"]
        with xr.open_dataset(OUT / "dover.nc") as root:
            for name, value in (("at_year", year), ("return_period", period), ("level", level)):
                assert set(root[name].values) == {value}
            for name in ("estimate", "lower", "upper"):
                np.testing.assert_allclose(root[name], table[name], rtol=1e-9)
                np.testing.assert_allclose(root[name], [f["quantiles"][0][name] for f in fits])
        assert f"(year = {year})" in printed
        shown = re.search(rf"^ *{period} +[\d.]+% +([\d.]+)", printed, re.MULTILINE)[1]
        assert float(shown) == pytest.approx(table["estimate"][0], abs=0.005)
        found[year, period] = table["estimate"][0]
    assert found[2030, 100] == pytest.approx(4.925, abs=1e-3)
    assert found[1992, 100] == pytest.approx(4.763, abs=1e-3)
    assert fitted == ["dover"]


@pytest.mark.parametrize("out", ["flows.csv", "flows.csv/out", "loop/out", "x" * 300 + "/out"])
def test_an_impossible_folder_is_one_line_before_the_work(cli, flows, fitted, out):
    Path("loop").symlink_to("loop")
    (line,) = cli("fit", flows, "--out", out, status=2).stderr.splitlines()
    assert line.startswith(f"error: {out.split('/')[0]}")
    assert not fitted


def wrapped():
    error = ValueError("Unable to create the compiledir directory")
    error.__context__ = PermissionError()
    return error


@pytest.mark.parametrize("fault", [MemoryError, OSError, wrapped])
@pytest.mark.parametrize("command", ["fit", "region"])
def test_a_fault_of_the_machine_is_not_laid_on_a_station(cli, flows, monkeypatch, command, fault):
    def attempt(*_, **__):
        raise fault()

    monkeypatch.setattr(at_site, "attempting", attempt)
    (line,) = cli(command, flows, status=2).stderr.splitlines()
    assert line.startswith("error: The machine")
    assert "flows.csv" not in line
    with pytest.raises(bf.InputError, match=r"^The machine"):
        bf.fit_region(bf.read_all(flows))
