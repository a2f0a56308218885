"""Faults that need a process of their own: full disks, homes, caches, workers and Ctrl-C."""

import json
import os
import signal
import stat
from pathlib import Path

import psutil
import pytest

from bayesfreq import machine

resource = pytest.importorskip("resource")
FIT = ("-m", "bayesfreq", "fit", "flows.csv", "-d", "gumbel")
needs_dev_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


def limited(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def ended(process):
    out, err = process.communicate(timeout=300)
    return process.returncode, out, (err or "").splitlines()


def running(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if alive(process)]


def test_a_disk_that_fills_during_a_save(cli, python, flows):
    cli(*FIT[2:], "-m", "ml", "--out", "out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    status, _, lines = ended(python(*FIT, "-m", "pwm", "--out", "out", preexec_fn=limited(9000)))
    assert status == 2
    assert lines == [
        "error: out/a.nc cannot be written (File too large). Make room, or choose another place."
    ]
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@needs_dev_full
@pytest.mark.parametrize("words", [("-m", "ml"), ("--help",)])
def test_stdout_on_a_full_disk(python, flows, words):
    with Path("/dev/full").open("w") as full:
        status, _, (line,) = ended(python(*FIT, *words, stdout=full))
    assert status == 2
    assert "No space left on device" in line


def test_an_unbuffered_table_is_never_cut_short_in_silence(python, flows):
    with Path("table.csv").open("w") as table:
        words = ("-u", *FIT, "-m", "ml", "--format", "csv")
        status, _, (line,) = ended(python(*words, stdout=table, preexec_fn=limited(300)))
    assert status == 2
    assert "cannot be printed" in line


@needs_dev_full
def test_warnings_that_cannot_be_written_fail_the_run(python, flows):
    with Path("/dev/full").open("w") as full:
        status, out, _ = ended(python(*FIT, "-m", "ml", "--years", "1990-1996", stderr=full))
    assert status == 2
    assert "Gumbel" in out


def test_a_reader_that_leaves_early_is_no_fault(python, flows):
    reader, writer = os.pipe()
    os.close(reader)
    status, _, lines = ended(python(*FIT, "-m", "ml", stdout=writer))
    assert (status, [line[:5] for line in lines]) == (0, ["read:"])
    os.close(writer)


def test_a_folder_that_the_user_may_not_enter_or_write(python, flows, tmp_path):
    for name, mode in (("closed", 0o000), ("read-only", 0o555)):
        Path(name).mkdir(mode)
    tmp_path.chmod(0o755)
    script = """
import contextlib, io, os
from bayesfreq.cli import app
if os.geteuid() == 0:
    # A first run does the imports, which the other user may have no right to.
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        app(["fit", "flows.csv", "-m", "ml", "--out", "open"], standalone_mode=False)
    os.seteuid(65534)
for out in ("closed", "closed/out", "read-only", "read-only/out"):
    print(app(["fit", "flows.csv", "--out", out], standalone_mode=False))
"""
    _, out, lines = ended(python("-c", script))
    assert out.split() == ["2"] * 4
    assert len(lines) == 4
    assert all("cannot be written (Permission denied)" in line for line in lines)


@pytest.mark.bayes
@pytest.mark.slow
def test_a_posterior_and_its_report_with_nowhere_to_write_but_the_temporary_folder(
    python, flows, tmp_path
):
    # Under a plain file not even root can write. The installation's cache is ruled out by name.
    Path("tmp").mkdir()
    env = dict.fromkeys(("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR", "PYTENSOR_FLAGS"))
    env |= {
        "HOME": str(flows.absolute() / "home"),
        "TMPDIR": str(tmp_path / "tmp"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserWideCacheLocator",
    }
    words = (*FIT, "--station", "a", "-m", "bayes", "--format", "csv")
    status, out, lines = ended(python(*words, "--out", "out", env=env))
    assert status == 0
    assert [line.split()[0] for line in lines] == ["Compiling", "read:", "The"]
    (spare,) = Path("tmp").glob("bayesfreq-*")
    assert stat.S_IMODE(spare.stat().st_mode) == 0o700
    # The cache there serves the next run, which gives the very same draws.
    assert ended(python(*words, env=env)) == (0, out, lines[1:2])


@pytest.mark.parametrize("trap", ["open to all", "a link"])
def test_a_temporary_cache_that_others_could_write_is_not_used(tmp_path, monkeypatch, trap):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    usual = tmp_path / f"bayesfreq-{os.geteuid()}"
    if trap == "a link":
        (tmp_path / "theirs").mkdir(0o700)
        usual.symlink_to("theirs")
    else:
        usual.mkdir()
        usual.chmod(0o777)
    spare = machine.spare_folder.__wrapped__()
    assert spare.resolve() != usual.resolve()
    assert stat.S_IMODE(spare.stat().st_mode) == 0o700


CACHED = """
import json, pathlib, resource, numba
from bayesfreq.bayes.kernel_cache import cached_cfunc

def triple(x):
    return 3 * x

def hits():
    compiled = cached_cfunc("float64(float64)", triple)
    assert compiled.ctypes(2) == 6
    return compiled.cache_hits

def flipped(content):
    at = max(content.find(b"ELF"), 9)  # in machine code, where unpickling finds no fault
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1:]

found = [[hits(), hits()]]
for pattern in ("*.nbi", "*.nbc", "*.seal"):
    for damage in (lambda b: b[:len(b) // 2], lambda b: b[::-1], flipped):
        (path,) = pathlib.Path("cache").rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        found.append([hits(), hits()])
path.unlink()
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
print(json.dumps([found, [hits(), hits()]]))
"""


@pytest.mark.bayes
def test_a_damaged_cache_is_compiled_again_once_and_a_full_one_is_done_without(python, tmp_path):
    (tmp_path / "script.py").write_text(CACHED)
    status, out, lines = ended(
        python("script.py", env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    )
    assert (status, lines) == (0, [])
    assert json.loads(out) == [[[0, 1]] * 10, [0, 0]]


UNGUARDED = """
import os, signal
import bayesfreq as bf
from bayesfreq.work.runner import Runner

import functools, types

print("started")
given = dict(parameters={"loc": 9, "scale": 2}, n=20, samples=80, methods="lmoments")
alone, spread = (bf.calibrate("gumbel", **given, workers=n).to_frame() for n in (1, 2))
print(alone.equals(spread))

def threads():
    return os.environ.get("OMP_NUM_THREADS")

def fatal(parent, number):
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    return number

def job(*call):
    return types.SimpleNamespace(run=functools.partial(*call))

with Runner(2) as runner:
    print(*runner.map("", dict.fromkeys("abc", job(threads))).values())
    print(*runner.map("", {str(i): job(fatal, os.getpid(), i) for i in range(4)}).values())
"""


def test_workers_need_no_main_guard_keep_to_one_thread_and_may_be_killed(python, tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = python("-W", "ignore:::__main__", "script.py", env={"OMP_NUM_THREADS": None})
    assert ended(done) == (0, "started\nTrue\nNone 1 1\n0 1 2 3\n", [])


# The real command line, whose stations take for ever in the way that is named.
STUCK = """
import dataclasses, os, pathlib, sys, threading, time
from loky.backend import resource_tracker
from bayesfreq.cli import main
from bayesfreq.station import run
from bayesfreq.study import running

parent, way = os.getpid(), sys.argv.pop(1)

def unregister(*named, then=resource_tracker.unregister):  # as on a busy machine
    time.sleep(0.3 * threading.current_thread().daemon)
    then(*named)

resource_tracker.unregister = unregister

def stuck():
    if way == "busy workers" and os.getpid() == parent:
        return None
    while True:
        try:
            pathlib.Path(f"{os.getpid()}.busy").touch()
            time.sleep(1000)
        except KeyboardInterrupt:
            if way != "a compiler that swallows it":
                raise

@dataclasses.dataclass
class Job:
    run = staticmethod(stuck)

run.ComparisonJob = lambda *_: Job()
running._SPREAD_FROM = 2 if way == "busy workers" else 99
main()
"""


@pytest.mark.parametrize(
    ("way", "sent"),
    [
        ("busy workers", signal.SIGINT),
        ("a compiler that swallows it", signal.SIGINT),
        ("busy workers", signal.SIGKILL),
    ],
)
def test_a_stopped_run_ends_and_leaves_no_process(python, until, flows, way, sent):
    Path("script.py").write_text(STUCK)
    process = python(
        *("script.py", way, *FIT[2:], "--workers", "2"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    until(lambda: list(Path().glob("*.busy")))
    children = psutil.Process(process.pid).children(recursive=True)
    (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
    status, _, lines = ended(process)
    until(lambda: not running(children))
    if sent == signal.SIGINT:
        assert (status, lines) == (130, [f"Interrupted. {machine.RESUME}"])
    else:
        assert children
