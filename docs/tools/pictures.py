"""Draw the manual's pictures again, by running the code of the worked studies.

python docs/tools/pictures.py
"""

import contextlib
import re
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    Path("examples").symlink_to(DOCS.parent / "examples")
    for page in sorted(DOCS.glob("worked-*.md")):
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
        exec("\n".join(blocks), {})
    for picture in Path().glob("*.png"):
        pixels = Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        pixels.save(DOCS / "pictures" / picture.name, optimize=True)
