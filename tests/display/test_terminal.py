import sys

from bayesfreq.display.blocks import Table
from bayesfreq.display.terminal import show


def test_a_narrow_terminal_breaks_cells_between_their_parts(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "44")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    row = ("loc 26.738, scale 17.31, xi -0.039 (k 0.039)", "101.0 (67.6–134.3)")
    show([Table("Title", ("Parameters", "PWM/L-moments"), [row])])
    *_, first, second = capsys.readouterr().out.strip().splitlines()
    assert first.split() == ["loc", "26.738,", "scale", "17.31,", "101.0"]
    assert second.split() == ["xi", "-0.039", "(k", "0.039)", "(67.6–134.3)"]
