"""What the benchmarks share."""

import os
from functools import partial
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BAYESFREQ_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


def jobs_of(function, arguments):
    """For a `Runner`: the function called with each name's arguments."""
    return {name: SimpleNamespace(run=partial(function, *own)) for name, own in arguments.items()}
