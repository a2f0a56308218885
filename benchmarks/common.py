"""What the benchmarks share."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BAYESFREQ_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
