"""Python, the command line, a study file and every output of a run give the same numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf
from bayesfreq.study.commands import OPTIONS

DATA = Path(__file__).parents[2] / "examples" / "data"
QUICK = {"sampler": "importance", "draws": 100}
HISTORY = {
    "period": [{"start": 1800, "end": 1909, "threshold": 100}],
    "flood": [{"year": 1841, "value": 150}],
}
STUDIES = {
    "history": ("ocmulgee", {"station": "macon"}, {"history": HISTORY, "low_outliers": 12.0}, {}),
    "lows": (
        "creek_daily_simulated",
        {"tail": "lower", "days": 7, "year_start": 4},
        {"allow_negative": True},
        {},
    ),
    "peaks": (
        "creek_daily_simulated",
        {"threshold": 25.0},
        {"occurrence": "year", "seed": 3},
        {"year": 2040},
    ),
    "trend": (
        "dover_harwich",
        {"station": "dover"},
        {"location": "year", "interval": "profile"},
        {"year": 2030},
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_way_of_asking_gives_the_same_numbers(name, cli):
    stem, reading, fitting, at = STUDIES[name]
    path, fitting = DATA / f"{stem}.csv", fitting | QUICK
    result = bf.compare(bf.read(path, **reading), None, ["ml", "bayes"], **fitting)
    ends = ["estimate", "lower", "upper"]
    expected = result.to_frame([5, 30], 0.8, at or None)[ends].to_numpy()

    keys = {"station": "stations", "location": "covariates", "occurrence": "occurrence_covariates"}
    settings = {keys.get(key, key): value for key, value in (reading | fitting).items()}
    settings |= {"methods": ["ml", "bayes"], "return_periods": [5, 30], "level": 0.8}
    if settings.pop("history", None):
        settings["history"] = "h.toml"
        Path("h.toml").write_text(
            "period = [{start = 1800, end = 1909, threshold = 100}]\n"
            "flood = [{year = 1841, value = 150}]"
        )
    lines = [
        f"{key} = {json.dumps(value)}" for key, value in (settings | {"files": str(path)}).items()
    ]
    Path("study.toml").write_text("\n".join([*lines, *(f"at.{k} = {v}" for k, v in at.items())]))
    words = [f"--at={key}={value}" for key, value in at.items()]
    for key, value in settings.items():
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        words.append(OPTIONS[key].flag + ("" if value is True else f"={text}"))

    def of_json(text):
        return pd.DataFrame([row for fit in json.loads(text)["fits"] for row in fit["quantiles"]])

    tables = [of_json(cli("fit", path, *words, "--format", "json").stdout)]
    cli("run", "study.toml", "--out", "out")
    (saved,) = Path("out").glob("*.nc")
    tables += [of_json(Path("out/results.json").read_text()), pd.read_csv("out/quantiles.csv")]
    tables += [
        xr.load_dataset(saved).to_dataframe(),
        bf.load(saved).to_frame([5, 30], 0.8, at or None),
    ]
    for table in tables:
        np.testing.assert_allclose(table[ends], expected, rtol=1e-12, equal_nan=False)
    for table in tables[2:] if at else ():
        assert set(table["at_year"]) == {at["year"]}
