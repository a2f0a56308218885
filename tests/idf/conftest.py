import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def storms(examples):
    """Simulated depths in mm: a year to a row, and a duration to a column."""
    table = pd.read_csv(examples / "storms_simulated.csv", index_col="year")
    return table.rename(columns=lambda name: name.removesuffix(" (mm)"))


@pytest.fixture(scope="session")
def hours():
    return np.array([5, 10, 30, 60, 120, 360, 1440]) / 60
