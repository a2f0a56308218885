"""Every option of every public function and command acts, is refused, or is named as unused.

The options are found from the signatures, so a new one fails here until it is given a value.
"""

import dataclasses
import inspect
import typing
import warnings
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from grid_cases import annual

import bayesfreq as bf
from bayesfreq.display.plot import Plot
from bayesfreq.display.style import Style
from bayesfreq.results.base import ReportOptions
from bayesfreq.station.seasons.job import SeasonsJob
from bayesfreq.study import commands
from bayesfreq.study.commands import OPTIONS, RUN_OVERRIDES
from bayesfreq.subject.settings import METHODS, Options, settings_from

DATA = Path(__file__).parent.parent / "examples" / "data"
FOX, CREEK, SINALOA = (
    DATA / f"{name}.csv" for name in ("fox", "creek_daily_simulated", "sinaloa_simulated")
)
STORMS = DATA / "storms_simulated.csv"
NAMES = [f"{name}_simulated" for name in ("jaina", "choix", "ixpalino", "la_huerta")]
QUICK = {"sampler": "importance", "draws": 100}

RIGHTLY_UNCHANGED = {
    "workers": "the numbers are the same however the work is spread",
    "managed": "it only says whether pyplot keeps the figure",
    "seed": "where nothing is random, every seed gives the same numbers, as it promises",
    "allow_negative": "floods with no zeros are never cut, so it already holds",
    "encoding": "a file in ASCII reads the same in cp1252",
    "date_order": "dates that begin with the year have one order",
    "missing": "a mark that the file never uses leaves every value in",
}
UNCHANGED_THERE = {
    ("covariates", "extract"): "the year is a column already",
    ("lang", "extract"): "CSV is the same in any language",
}
MUST_CHANGE = {("seed", "bayes"), ("seed", "calibrate"), ("seed", "hosking_wallis")}

VALUES = {
    # fitting
    "tail": "lower", "prior": "flat", "regional_skew": (0.5, 0.05), "low_outliers": 3.0,
    "history": {"station": "berlin", "period": [{"start": 1800, "end": 1900, "threshold": 7.0}]},
    "location": "year", "scale": "year", "occurrence": "year", "lower_bound": -60.0,
    "allow_negative": True, "sampler": "importance", "draws": 150, "seed": 5,
    "interval": "bootstrap", "resamples": 60, "information": "expected", "skew": "hazen",
    "moments_of": "flows", "finite_sample": True, "distribution": "glo", "distributions": ["glo"],
    "method": "mps", "methods": ["pwm"], "variable": "max_rain", "criterion": "bic",
    "positions": "hazen", "association": "blocks", "dependence": "mixed", "workers": 2,
    "scheduler": "nonsense://", "formula": "hazen", "fixed": {"scale": 2.0},
    "skew_weighting": "peakfq8", "units": "dam3", "aep": "3%", "average": "aic",
    # reading and extraction
    "station": "nosuch", "stations": ["nosuch"], "column": "nosuch", "decimal": ",",
    "date_order": "mdy", "encoding": "cp1252", "sheet": "one", "missing": ["none here"],
    "days": 7, "statistic": "sum", "year_start": 10, "min_coverage": 1.0, "threshold": 30.0,
    "separation": 5, "time_column": "nosuch", "station_column": "nosuch", "skip_rows": 2,
    "timezone": "Asia/Tokyo", "absent": "dry", "duration": "2d", "window": "fixed", "correct": True,
    "season": (3, 6), "observed": 20,
    # regions
    "sites": {"station": NAMES, "area": [8000, 1400, 6000, 6100]}, "descriptors": ["area"],
    # curves over durations
    "durations": ["1d", "5d"], "fit_durations": ["1d", "4d"], "scaling": "simple",
    "fit_duration": "1d,4d", "storm_duration": "2d", "storm_step": "2d", "step": "2d",
    # grids
    "min_years": 31, "years": (1985, 2000), "spans": ["1981-1995", "1996-2010"],
    "baseline": {"year": 1990},
    # simulation
    "parameters": {"loc": 5.0, "scale": 2.0}, "n": 15, "return_period": 10, "samples": 3,
    "blocks": (0, 0, 10, 5, 5),
    # answers
    "return_periods": [25], "level": 0.5, "covariates": {"year": 2030}, "probabilities": [0.3],
    "kind": "nosuch", "lang": "es", "paper": "normal", "longest": 50.0, "managed": False,
}  # fmt: skip


@cache
def berlin():
    return bf.read(FOX, "berlin")


@cache
def daily():
    series = bf.read_daily(CREEK).to_series()
    series.iloc[400:405] = np.nan
    return series


@cache
def stations(count):
    return bf.read_all(SINALOA, NAMES[:count])


@cache
def seasons():
    records = {str(months): bf.extract(daily(), season=months) for months in ((1, 6), (7, 12))}
    settings = settings_from({"location": "year"})
    return SeasonsJob(records, bf.extract(daily()), ["gumbel"], ["ml"], settings).run()


def fitted_by(method):
    family = "lp3" if method == "ema" else "gev"
    given = {"record": berlin, "distribution": family, "method": method}
    return bf.fit, given | (QUICK if method == "bayes" else {})


CALLS = {
    **{method: fitted_by(method) for method in METHODS},
    "compare": (bf.compare, {"record": berlin, "methods": ["ml", "lmoments"]}),
    "combine": (bf.combine, {"fits": lambda: [own["ml"] for own in seasons().seasons.values()]}),
    "rank": (bf.rank, {"record": berlin, "distributions": ["gev", "gumbel"], "methods": "ml"}),
    "build_model": (bf.build_model, {"record": berlin}),
    "fit_joint": (bf.fit_joint, {"records": lambda: stations(2), "method": "ml"}),
    "fit_region": (bf.fit_region, {"records": lambda: stations(4), "methods": "lmoments"}),
    "hosking_wallis": (bf.hosking_wallis, {"stations": lambda: stations(4)}),
    "calibrate": (
        bf.calibrate,
        {"distribution": "gumbel", "parameters": {"loc": 9, "scale": 2}, "n": 20}
        | {"samples": 2, "methods": "ml"},
    ),
    "fit_idf": (
        bf.fit_idf,
        {
            "data": daily,
            "methods": "lmoments",
            "durations": ["1d", "3d", "7d"],
            "statistic": "mean",
        },
    ),
    "fit_grid": (bf.fit_grid, {"data": lambda: annual(shape=(1, 2)), "method": "ml"}),
    "describe": (bf.describe, {"record": berlin}),
    "plotting_positions": (bf.plotting_positions, {"record": berlin}),
    "thresholds": (bf.thresholds, {"daily": daily}),
    "extract": (bf.extract, {"daily": daily}),
    "read": (bf.read, {"path": FOX, "station": "berlin"}),
    "read_all": (bf.read_all, {"path": FOX}),
    "read_daily": (bf.read_daily, {"path": CREEK}),
    "read_series": (bf.read_series, {"path": CREEK}),
}
TRIED_ELSEWHERE = {"load", "joint_information", "run"}
# Where a name means something else, or the call has that value already.
OWN_VALUES = {
    ("bayes", "sampler"): "nuts",
    ("mps", "method"): "ml",
    ("fit_grid", "sampler"): "nuts",
    ("read", "covariates"): ["wrightstown"],
    ("read_all", "covariates"): ["wrightstown"],
}


def options_of(function):
    found = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            (keywords,) = typing.get_args(parameter.annotation)
            found += sorted(keywords.__optional_keys__)
        elif parameter.default is not parameter.empty:
            found.append(name)
    return found


def plain(item):
    """What a user would see of anything, but not the settings that it merely repeats."""
    if hasattr(item, "named_vars"):  # a PyMC model is its formula and its numbers
        problem = item.rvs_to_transforms[item["working"]]
        return repr(
            [
                problem.formula,
                {name: value.eval(mode="FAST_COMPILE") for name, value in problem.data.items()},
            ]
        )
    if isinstance(item, plt.Figure):
        shown = [[line.get_xydata().tolist() for line in axes.lines] for axes in item.axes]
        shown += [
            [p.vertices.tolist() for c in axes.collections for p in c.get_paths()]
            for axes in item.axes
        ]
        shown += [text.get_text() for text in item.findobj(plt.Text)]
        plt.close(item)
        return repr(shown)
    if isinstance(item, bf.Record):
        return repr({**dataclasses.asdict(item), "notes": None})
    if isinstance(item, dict):
        return {name: plain(value) for name, value in item.items()}
    if isinstance(item, xr.Dataset | xr.DataArray):
        return repr(item.to_dict())
    if isinstance(item, pd.DataFrame | pd.Series):
        return item.to_csv()
    if hasattr(item, "to_series"):
        return [plain(item.to_series()), item.units]
    return [repr(item), plain(item.to_frame())] if hasattr(item, "to_frame") else repr(item)


def seen(function, **given):
    """The numbers and the warnings; None if it was refused."""
    given = {name: value() if callable(value) else value for name, value in given.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bf.AnalysisWarning)
        try:
            result = function(**given)
        except bf.InputError:
            return None
    records = result.values() if isinstance(result, dict) else [result]
    notes = [note for record in records for note in getattr(record, "notes", ())]
    return plain(result), notes + [
        str(w.message) for w in caught if w.category is bf.AnalysisWarning
    ]


@cache
def by_default(call):
    function, given = CALLS[call]
    found = seen(function, **given)
    assert found is not None
    return found


def assert_acts(option, where, before, after):
    excused = option in RIGHTLY_UNCHANGED or (option, where) in UNCHANGED_THERE
    if not excused or (option, where) in MUST_CHANGE:
        assert after != before


def test_every_public_function_is_called():
    public = {n for n in bf.__all__ if n != "distributions" and inspect.isfunction(getattr(bf, n))}
    assert public == {function.__name__ for function, _ in CALLS.values()} | TRIED_ELSEWHERE
    assert [options_of(own) for own in (bf.joint_information, bf.load)] == [[], ["kind"]]


@pytest.mark.parametrize(
    ("call", "option"),
    [
        pytest.param(call, option, marks=[pytest.mark.bayes] * (call == "build_model"))
        for call, (function, _) in CALLS.items()
        for option in options_of(function)
    ],
)
def test_an_option_of_a_function(call, option):
    (function, given), value = CALLS[call], OWN_VALUES.get((call, option), VALUES[option])
    assert_acts(option, call, by_default(call), seen(function, **given | {option: value}))


# Being named as unused everywhere would pass above, so each must also move a number somewhere.
LOWS = bf.Record(np.random.default_rng(0).gumbel(3, 3, 30).clip(0), range(1990, 2020))
ACTS_ON = {
    "prior": ("gev", "bayes", QUICK), "regional_skew": ("lp3", "ema", {}),
    "sampler": ("gev", "bayes", {}), "draws": ("gev", "bayes", QUICK),
    "seed": ("gev", "bayes", QUICK), "resamples": ("gev", "pwm", {"interval": "bootstrap"}),
    "skew": ("pearson3", "moments", {}), "moments_of": ("lognormal", "moments", {}),
    "finite_sample": ("gumbel", "moments", {}), "occurrence": ("gumbel", "ml", {"record": LOWS}),
    "allow_negative": ("gumbel", "ml", {"record": LOWS}),
    "lower_bound": ("lognormal3", "ml", {}),
    "skew_weighting": ("lp3", "ema", {"regional_skew": (0.5, 0.05), "low_outliers": 3.0}),
}  # fmt: skip


@pytest.mark.parametrize("option", sorted(Options.__optional_keys__))
def test_a_fitting_option_moves_the_numbers_where_it_applies(option):
    family, method, extra = ACTS_ON.get(option, ("gumbel", "ml", {}))
    given = {"record": berlin, "distribution": family, "method": method, **extra}
    before, after = (seen(bf.fit, **given | own) for own in ({}, {option: VALUES[option]}))
    assert after[0][1] != before[0][1]
    assert not [warning for warning in after[1] if "not used" in warning]


@cache
def result_of(name):
    if name in ("Fit", "Comparison", "Ranking"):
        make = {"Fit": bf.fit, "Comparison": bf.compare, "Ranking": bf.rank}[name]
        return make(berlin(), "gev", *["bayes"] * (name == "Fit"), location="year", **QUICK)
    if name == "Region":
        sites = VALUES["sites"] | {"x": [1, 5, 3, 9], "y": [4, 2, 8, 5]}
        return bf.fit_region(stations(4), methods=["lmoments", "bayes"], sites=sites, **QUICK)
    if name in ("Combined", "SeasonalComparison"):
        return seasons().main if name == "Combined" else seasons()
    if name == "Validation":
        return result_of("Region").validate()
    if name in ("JointFit", "StationAnalysis"):
        return (
            result_of("JointAnalysis").main if name == "JointFit" else result_of("Region")[NAMES[0]]
        )
    call = {
        "JointAnalysis": "fit_joint", "HoskingWallis": "hosking_wallis",
        "Calibration": "calibrate", "Thresholds": "thresholds", "IDF": "fit_idf",
    }[name]  # fmt: skip
    function, given = CALLS[call]
    return function(**{key: value() if callable(value) else value for key, value in given.items()})


CHECKS = "qq record lmoments"
KINDS = {
    "Fit": f"frequency {CHECKS} prior limits", "Comparison": f"frequency {CHECKS} prior limits",
    "Ranking": f"frequency {CHECKS}", "JointFit": "frequency timeline pickands",
    "JointAnalysis": "frequency timeline pickands", "Validation": "errors",
    "Region": "overview gains lmoments map effects correlation",
    "StationAnalysis": "frequency", "HoskingWallis": "lmoments", "Calibration": "coverage",
    "Thresholds": "thresholds", "Combined": "frequency shares",
    "SeasonalComparison": "frequency shares", "IDF": "curves methods qq storm",
}  # fmt: skip
RESULTS = list(KINDS)


def test_every_result_and_each_of_its_plots_is_tried():
    classes = {name: getattr(bf, name) for name in bf.__all__ if name[0].isupper()}
    assert {name for name, kind in classes.items() if issubclass(kind, bf.Result)} == {
        *KINDS,
        "Result",
    }
    assert {name: " ".join(result_of(name)._plots()) for name in KINDS} == KINDS


@pytest.mark.parametrize("name", RESULTS)
def test_each_option_of_a_results_methods(name):
    result, tried = result_of(name), 0
    needed = {"value": 7.0, "life": 10, "probabilities": [0.9]}
    if name.startswith("Joint"):
        network = result_of("JointFit").network
        row, column = np.argwhere(~network.measured)[0]
        needed |= {"station": network.stations[column], "year": network.years[row]}
    for title, _ in inspect.getmembers(type(result), inspect.isfunction):
        if title.startswith("_") or title in ("plot", "save", "report", "predict", "validate"):
            continue
        method, tried = getattr(result, title), tried + 1
        parameters = inspect.signature(method).parameters.values()
        given = {p.name: needed[p.name] for p in parameters if p.default is p.empty}
        for option in options_of(method):
            after = seen(method, **given, **{option: VALUES[option]})
            assert after != seen(method, **given), (title, option)
    assert tried


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_has_a_report_whose_options_act(name, tmp_path, monkeypatch):
    """In place of each picture stand the options that it would be drawn with."""
    monkeypatch.setattr(Plot, "png", lambda own, style, dpi: str(style).encode())

    def page(**options):
        result_of(name).report(tmp_path / "report.html", **options)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    given = {**VALUES, "title": "Dam", "values": 7.0, "life": 10}
    asked = {} if name in ("Calibration", "Thresholds", "Validation") else {"return_periods": 100}
    before = seen(page, **asked)
    assert "<table>" in before[0]
    for option in ReportOptions.__optional_keys__:
        assert seen(page, **asked | {option: given[option]}) != before, option


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name in RESULTS for kind in KINDS[name].split()]
)
def test_each_option_of_a_plot(name, kind):
    result = bf.fit(berlin(), **QUICK) if kind == "qq" and name != "IDF" else result_of(name)
    before = seen(result.plot, kind=kind)
    assert before is not None
    for option in (field.name for field in dataclasses.fields(Style)):
        if option not in RIGHTLY_UNCHANGED:
            assert seen(result.plot, kind=kind, **{option: VALUES[option]}) != before, option


STATIONS = [word for name in NAMES for word in ("--station", name)]
FEW = ["--samples", "2", "-m", "ml"]
COMMANDS = {
    "fit": ["fit", FOX, "--station", "berlin", "-m", "ml"],
    "fit daily": ["fit", CREEK, "-m", "lmoments", "--days", "3"],
    "rank": ["rank", FOX, "--station", "berlin", "-m", "ml", "-d", "gev", "-d", "gumbel"],
    "extract": ["extract", FOX, "--station", "berlin"],
    "joint": ["joint", SINALOA, *STATIONS[:4], "-m", "ml"],
    "region": ["region", SINALOA, *STATIONS, "-m", "lmoments"],
    "region table": ["region", "ratios.csv"],
    "idf": ["idf", STORMS, "-m", "moments", "-T", "10"],
    "idf daily": ["idf", CREEK, "-m", "lmoments", "-T", "10", "--fit-duration", "2d,3d,6d"],
    "grid": ["grid", "grid.nc", "-m", "ml", "-T", "10"],
    "calibrate": ["calibrate", "-d", "gumbel", "-p", "loc=9,scale=2", "-n", "20", *FEW],
    "calibrate file": ["calibrate", FOX, "--station", "berlin", *FEW, "--sampler", "importance"],
}  # fmt: skip
WORDS = {
    "prior": "flat", "history": "h.toml", "regional_skew": "0.5 --regional-skew-mse 0.05",
    "regional_skew_mse": "0.05 --regional-skew 0.5", "covariates": "year",
    "scale_covariates": "year", "occurrence_covariates": "year", "at": "year=2030", "values": "7",
    "life": "10", "years": "1930-1975", "format": "json", "out": "folder", "overwrite": "",
    "season": "3-6", "missing_years": "", "parameters": "xi=0.1", "blocks": "0,0,10,5,5",
    "sites": "sites.csv", "validate": "", "spans": "1981-1995,1996-2010", "baseline": "year=1990",
    "fixed": "scale=2",
}  # fmt: skip
SHOWN = {}


@cache
def grid_file():
    return bytes(annual(shape=(1, 2)).to_netcdf(engine="h5netcdf"))


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """All that a command prints, in a folder that has the files which the options name."""
    from typer.testing import CliRunner

    from bayesfreq.cli import app

    monkeypatch.chdir(tmp_path)
    Path("h.toml").write_text("[[period]]\nstart = 1800\nend = 1900\nthreshold = 7\n")
    Path("grid.nc").write_bytes(grid_file())
    pd.DataFrame(VALUES["sites"]).to_csv("sites.csv", index=False)
    result_of("HoskingWallis").to_frame().drop(columns="discordancy").to_csv(
        "ratios.csv", index=False
    )

    def run(*words):
        done = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
        return done.exit_code, done.stdout, done.stderr

    return run


def keys_of(command):
    return [option.name for option in commands.COMMANDS[command].options]


def words_for(key, base=()):
    value = WORDS[key] if key in WORDS else VALUES[key]
    value = "nuts" if key == "sampler" and (value in base or "grid" in base) else value
    value = "mean" if key == "statistic" and "idf" in base else value
    words = (
        [] if value is True else map(str, value) if isinstance(value, list) else str(value).split()
    )
    return [OPTIONS[key].flag, *words]


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in COMMANDS for key in keys_of(name.split()[0])]
)
def test_an_option_of_a_command(name, key, shown):
    if name not in SHOWN:
        SHOWN[name] = shown(*COMMANDS[name])
    assert SHOWN[name][0] == 0, SHOWN[name]
    assert_acts(key, name, SHOWN[name], shown(*COMMANDS[name], *words_for(key, COMMANDS[name])))


@pytest.mark.parametrize("key", [option.name for option in RUN_OVERRIDES])
def test_an_option_of_run(key, shown):
    study = f'files = ["{FOX.as_posix()}"]\nstations = ["berlin"]\nmethods = ["bayes"]\n'
    Path("study.toml").write_text(study + 'sampler = "importance"\ndraws = 100')
    if key == "overwrite":
        Path("results/study").mkdir(parents=True)
        Path("results/study/report.html").write_text("somebody's")
    words = words_for(key, ["importance"])
    assert_acts(key, "bayes", shown("run", "study.toml"), shown("run", "study.toml", *words))
