import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
ROOT = Path(__file__).parent.parent

settings.register_profile("quick", max_examples=15, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def _present(folder):
    if not folder.is_dir():
        reason = f"no reference data at {folder}; set BAYESFREQ_REFERENCE_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def data():
    """The folder of real records with published answers."""
    default = ROOT.parent / "shared" / "data"
    return _present(Path(os.environ.get("BAYESFREQ_REFERENCE_DATA", default)))


@pytest.fixture(scope="session")
def reference(data):
    """The folder of checked values, which lies beside the records."""
    return _present(data.parent / "reference")


@pytest.fixture(scope="session")
def examples():
    """The records that the project ships."""
    return ROOT / "examples" / "data"


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    from typer.testing import CliRunner

    from bayesfreq.cli import app

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return run
