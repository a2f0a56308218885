"""No band is clipped, and the record keeps its room."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import bayesfreq as bf
from bayesfreq.display.axis import show_all

HEAVY = [10.1, 10.3, 10.4, 10.8, 11.5, 12.9, 15, 19, 31, 58, 14, 12.2]


def heights(axes, values):
    """On the axis, from 0 to 1."""
    points = np.column_stack([np.zeros(len(values)), values])
    return (axes.transData + axes.transAxes.inverted()).transform(points)[:, 1]


@pytest.mark.parametrize(
    ("family", "tail", "paper"),
    [
        ("gev", "upper", None),
        ("lp3", "upper", None),
        ("gev", "upper", "normal"),
        ("gumbel", "lower", None),
    ],
)
def test_all_that_is_drawn_is_on_the_axis(family, tail, paper):
    result = bf.compare(HEAVY, family, ["ml", "bayes"], tail=tail, sampler="importance", draws=100)
    (axes,) = result.plot(paper=paper, managed=False).axes
    drawn = [line.get_ydata() for line in axes.lines]
    drawn += [path.vertices[:, 1] for band in axes.collections for path in band.get_paths()]
    places = heights(axes, (values := np.concatenate(drawn))[np.isfinite(values)])
    assert 0 < places.min() < places.max() < 1
    assert np.ptp(heights(axes, HEAVY)) > 0.1


@given(st.floats(-1e6, 1e6), st.floats(0, 1e9), st.floats(0, 1e9))
def test_a_compressed_axis_is_straight_over_the_record(datum, below, above):
    axes, record = Figure().add_subplot(), datum + np.array([0.0, 1.0, 2.0])
    drawn = np.array([record[0] - below, record[-1] + above])
    assert show_all(axes, record, drawn) == (max(below, above) > 8) or 7.9 < max(below, above) < 8.1
    assert heights(axes, drawn) == pytest.approx([0.04 / 1.08, 1.04 / 1.08], abs=1e-4)
    assert np.diff(heights(axes, record), 2) == pytest.approx(0, abs=1e-6)


def test_the_plot_of_limits_has_a_bar_for_each_kind(examples):
    """Macon's 95% limits on the 100-year flood by ML are those of R's evd."""
    result = bf.compare(
        bf.read(examples / "ocmulgee.csv", "macon"), "gev", ["ml", "lmoments", "pwm"]
    )
    axes = result.plot("limits", managed=False).axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == ["L-moments, asymptotic", "ML, asymptotic", "ML, profile"]
    ends = [own.get_xdata()[1] for own in axes.lines if list(own.get_ydata()) == [1, 1]]
    assert ends == pytest.approx([54.5, 144.8], abs=0.1)
