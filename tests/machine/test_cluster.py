"""A Dask cluster that fails. Each is started here, on 127.0.0.1."""

import importlib
import json
import os
import signal
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import bayesfreq as bf
from bayesfreq.work.runner import Runner

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
SCHEDULER = f"""
import asyncio, distributed

async def main():
    async with distributed.Scheduler(port=0, scheduler_file="cluster.json", **{LOCAL}) as scheduler:
        await scheduler.finished()

asyncio.run(main())
"""


def job(function, *arguments):
    return SimpleNamespace(run=partial(function, *arguments))


@pytest.fixture
def cluster(monkeypatch):
    """One worker, in this process."""
    monkeypatch.setenv("BAYESFREQ_CLUSTER_WAIT", "2")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOCAL
    ) as started:
        yield started


def test_no_worker_ever_joins(cli, flows, cluster):
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    words = ("fit", flows, "-m", "ml", "--scheduler", cluster.scheduler_address)
    (line,) = cli(*words, status=2).stderr.splitlines()
    assert "has had no workers for 2 seconds" in line
    assert "resumes" in line


def test_every_worker_goes(cluster):
    def progress(stage, done, total):
        if done == 1:
            cluster.scale(0)

    runner = Runner(scheduler=cluster.scheduler_address, progress=progress)
    with runner, pytest.raises(bf.InputError, match="has had no workers"):
        runner.map("", dict.fromkeys(map(str, range(100)), job(time.sleep, 0.1)))


def test_a_job_that_outlasts_the_wait_is_no_fault(cluster):
    with Runner(scheduler=cluster.scheduler_address) as runner:
        assert runner.map("", {"slow": job(time.sleep, 3)}) == {"slow": None}


def test_a_fault_of_a_worker_is_not_the_result_of_a_job(cluster, monkeypatch):
    with Runner(scheduler=cluster.scheduler_address) as runner:
        with pytest.raises(bf.InputError, match=r"On a worker .* ran out of memory"):
            runner.map("", {"huge": job(bytearray, 2**62)})
        digests = iter(["here"])
        monkeypatch.setattr("bayesfreq.work.cluster.source_digest", lambda: next(digests, ""))
        with pytest.raises(bf.InputError, match="its bayesfreq is not the same"):
            runner.map("", {"one": job(abs, 1)})


def test_a_worker_without_the_code_says_so(cluster):
    class Absent:
        def __reduce__(self):
            return importlib.import_module, ("bayesfreq.absent",)

    runner = Runner(scheduler=cluster.scheduler_address)
    with runner, pytest.raises(bf.InputError, match=r"bayesfreq\.absent.*same bayesfreq"):
        runner.map("", {"one": job(repr, Absent())})


@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"])
def test_the_scheduler_dies_or_hangs(python, until, flows, fate):
    scheduler, file = python("-c", SCHEDULER), Path("cluster.json")
    until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with distributed.Client(address, set_as_default=False) as client:
        run = python(
            *("-m", "bayesfreq", "fit", flows, "-m", "ml", "--scheduler", address),
            env={"BAYESFREQ_CLUSTER_WAIT": "3"},
        )
        until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    os.kill(scheduler.pid, getattr(signal, fate))
    (line,) = run.communicate(timeout=120)[1].splitlines()
    assert run.returncode == 2
    assert f"The Dask scheduler at {address} stopped answering" in line
    assert "resumes" in line
