"""Files laid out as agencies and people save them, with simulated values and known answers."""

import json
from pathlib import Path

import pytest

FILES = Path(__file__).with_name("files")
CASES = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))


def annual_series(document):
    return {
        record["station"]: {str(row["year"]): row["value"] for row in record["rows"]}
        for record in document["records"]
    }


@pytest.mark.parametrize("name", CASES)
def test_a_layout_gives_its_annual_series(cli, name):
    done = cli("extract", FILES / name, *CASES[name]["args"], "--format", "json")
    found, right = annual_series(json.loads(done.stdout)), CASES[name]["right"]
    if "" in right:
        (found[""],) = (found.pop(station) for station in list(found))
    assert found == {station: pytest.approx(own, rel=1e-9) for station, own in right.items()}
    assert done.stderr.startswith(f"read: {name}: ")
