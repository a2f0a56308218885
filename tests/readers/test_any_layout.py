"""A series in any layout comes back the same or is refused, and never comes back different."""

import numpy as np
import pytest
from readers.layouts import Writer

import bayesfreq as bf
from bayesfreq.readers import ReadOptions, bulk, read_sources


def outcome(seed, path):
    """The layout, and the reason if it was refused."""
    writer = Writer(np.random.default_rng(seed))
    path.write_bytes(writer.text().encode(("utf-8", "utf-8-sig", "cp1252")[seed % 3]))
    try:
        sources = read_sources(path, ReadOptions())
    except bf.InputError as error:
        return writer.shape, str(error)
    for error in (source for source in sources.values() if isinstance(source, bf.InputError)):
        return writer.shape, str(error)
    right = {name: column.dropna().to_dict() for name, column in writer.frame.items()}
    found = {name: source.to_series().dropna().to_dict() for name, source in sources.items()}
    if len(right) == 1:
        found, right = list(found.values()), list(right.values())
    is_same = found == right
    assert is_same, (seed, writer.shape)
    return writer.shape, None


@pytest.mark.parametrize("at_once", [False, True])
def test_random_layouts(tmp_path, monkeypatch, at_once):
    if at_once:
        for name, size in (("FROM_BYTES", 0), ("_HEAD", 500), ("_TAIL", 300)):
            monkeypatch.setattr(bulk, name, size)
    reasons = [outcome(seed, tmp_path / "simulated.txt")[1] for seed in range(120)]
    assert reasons.count(None) > 0.8 * len(reasons)
