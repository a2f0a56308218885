"""Study files, resuming, and spreading the work."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from bayesfreq.study.commands import COMMANDS, OPTIONS

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
STUDY = """files = "flows.csv"
methods = ["ml"]
distributions = "gumbel"
interval = "bootstrap"
resamples = 60
format = "json"
"""


def write_flows(folder, stations=24, changed=None):
    values = np.random.default_rng(0).gumbel(100, 30, (stations, 20)).round(1)
    if changed is not None:
        values[changed] *= 2
    rows = [
        f"s{j},{1990 + i},{value}" for j, own in enumerate(values) for i, value in enumerate(own)
    ]
    (folder / "flows.csv").write_text("\n".join(["station,year,value", *rows]))
    (folder / "study.toml").write_text(STUDY)


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("s*.nc")}


@pytest.fixture
def no_page(monkeypatch):
    """Plots of two dozen stations would be most of these tests' time."""
    for subject in ("station", "region"):
        monkeypatch.setattr(f"bayesfreq.{subject}.output.MOST_PLOTTED", 0)


@pytest.mark.manual
@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_every_shipped_study_runs(cli, tmp_path, model):
    whole = json.loads(
        cli(
            "run",
            model,
            "--format",
            "json",
            "--sampler",
            "importance",
            "--draws",
            "250",
            "--workers",
            "1",
        ).stdout
    )
    posteriors = [fit for fit in whole["fits"] if fit["method"] == "bayes"]
    assert posteriors
    assert all(
        q["lower"] <= q["estimate"] <= q["upper"] for fit in posteriors for q in fit["quantiles"]
    )
    assert (tmp_path / "results" / model.stem / "report.html").exists()


def test_a_key_has_one_type_and_one_flag_in_every_command():
    for command in COMMANDS.values():
        for own in command.options:
            usual = OPTIONS[own.name]
            assert (own.item, own.container, own.flag) == (usual.item, usual.container, usual.flag)
        assert len({option.name for option in command.options}) == len(command.options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return_period = [10]", 'unknown key "return_period". Did you mean "return_periods"'),
        ('level = "0.9"', "level: input should be a valid number"),
        ('association = "blocks"', "a setting of joint, not of fit"),
        ('command = "fits"', 'Did you mean "fit"'),
        ("format_version = 2", "Upgrade bayesfreq"),
        ("level = 0,9", "not valid TOML"),
    ],
)
def test_a_faulty_study_is_refused(cli, tmp_path, line, message):
    (tmp_path / "study.toml").write_text(STUDY + line)
    assert message in cli("run", "study.toml", status=2).stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_notepad_saves_it(cli, tmp_path, no_page, encoding):
    write_flows(tmp_path, 2)
    (tmp_path / "study.toml").write_bytes(
        f'title = "Río"\n{STUDY}'.replace("\n", "\r\n").encode(encoding)
    )
    cli("run", "study.toml", "--out", "out")
    assert "<h1>Río</h1>" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_killed_run_resumes_and_changes_are_recomputed(cli, tmp_path, no_page):
    write_flows(tmp_path)
    out = tmp_path / "out"
    with subprocess.Popen(
        [sys.executable, "-m", "bayesfreq", "run", "study.toml", "--out", out, "--workers", "1"],
        stdout=subprocess.DEVNULL,
    ) as process:
        while len(stamps(out)) < 3 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    early = stamps(out)
    assert 3 <= len(early) < 24
    resumed = cli("run", "study.toml", "--out", out, "--workers", "2").stdout
    assert early.items() <= stamps(out).items()
    assert resumed == cli("run", "study.toml", "--out", "fresh", "--workers", "1").stdout

    before = stamps(out)
    write_flows(tmp_path, 23, changed=5)
    cli("run", "study.toml", "--out", out, "--workers", "1")
    assert {name for name, stamp in before.items() if stamps(out).get(name) != stamp} == {
        "s5.nc",
        "s23.nc",
    }
    before = stamps(out)
    cli("run", "study.toml", "--out", out, "--workers", "1", "--seed", "1")
    assert not before.items() & stamps(out).items()


def test_other_results_are_not_overwritten_unasked(cli, tmp_path, no_page):
    write_flows(tmp_path, 2)
    (tmp_path / "other.toml").write_text(STUDY)
    cli("run", "study.toml", "--out", "out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    before = stamps(tmp_path / "out")
    assert "another study" in cli("run", "other.toml", "--out", "out", status=2).stderr
    assert stamps(tmp_path / "out") == before
    cli("run", "other.toml", "--out", "out", "--overwrite")
    assert (tmp_path / "out" / "notes.txt").read_text() == "mine"
    (tmp_path / "report.html").write_text("mine")
    assert "not written by this study" in cli("run", "study.toml", "--out", ".", status=2).stderr


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_numbers(cli, tmp_path, no_page):
    distributed = pytest.importorskip("distributed")
    import psutil

    write_flows(tmp_path)
    alone, killed = cli("run", "study.toml", "--out", "alone", "--workers", "1").stdout, []
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )

    def kill_one():
        deadline = time.monotonic() + 120
        while len(stamps(tmp_path / "dask")) < 3 and time.monotonic() < deadline:
            time.sleep(0.02)
        killed.append(len(stamps(tmp_path / "dask")))
        psutil.Process(cluster.workers[0].pid).kill()

    with cluster:
        killer = threading.Thread(target=kill_one)
        killer.start()
        spread = cli(
            "run", "study.toml", "--out", "dask", "--scheduler", cluster.scheduler_address
        ).stdout
        killer.join()
    assert 3 <= killed[0] < 24
    assert spread == alone
