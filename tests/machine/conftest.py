import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import bayesfreq


@pytest.fixture
def flows(tmp_path, monkeypatch):
    """Two stations, a and b, in the current folder. The report is a stub: it is slow."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bayesfreq.subject.output.Output.page", lambda output: "<html>")
    values = np.random.default_rng(0).gumbel(100, 30, (20, 2)).round(1)
    rows = [f"{1990 + i},{a},{b}" for i, (a, b) in enumerate(values)]
    Path("flows.csv").write_text("\n".join(["year,a,b", *rows]))
    return Path("flows.csv")


@pytest.fixture
def python(tmp_path):
    """Starts Python in a process group of its own, as a shell would."""
    started = []

    def start(*words, env=(), **options):
        source = str(Path(bayesfreq.__file__).parent.parent)
        # Under a limit on file sizes, Python would leave its own bytecode truncated.
        own = {"PYTHONPATH": source, "PYTHONDONTWRITEBYTECODE": "1", **dict(env)}
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            env={name: value for name, value in (os.environ | own).items() if value is not None},
            cwd=tmp_path,
            text=True,
            start_new_session=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait
