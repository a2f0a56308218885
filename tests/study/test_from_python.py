"""`run` and `report`: a script does what the commands do, and a report opens with its answer."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest

import bayesfreq as bf
from bayesfreq.subject import gravity

QUICK = {"sampler": "importance", "draws": 150}


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def opening(path):
    return text_of(Path(path).read_text(encoding="utf-8").split("<section")[1].split(">", 1)[1])


@pytest.fixture
def study(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(
        f'files = ["{(examples / "ocmulgee.csv").as_posix()}"]\nstations = ["macon"]\n'
        'methods = ["ml"]\naep = ["1%"]\nunits = "kcfs"\n'
    )
    return "study.toml"


def test_run_gives_and_writes_what_the_command_does(study, cli):
    printed = json.loads(cli("run", study, "--format", "json", "--out", "theirs").stdout)
    found = bf.run(study)
    assert (list(found), found.document, found.failed) == (["macon"], printed, {})
    assert found["macon"]["ml"].parameters["xi"] == pytest.approx(-0.039, abs=1e-3)  # R's evd
    assert found.folder == Path("results", "study")
    for name in ("quantiles.csv", "results.json", "report.html"):
        assert (found.folder / name).read_bytes() == Path("theirs", name).read_bytes()


def test_keywords_replace_a_studys_keys_and_none_takes_one_away(study):
    found = bf.run(Path(study), out=None, aep=None, return_periods=np.array([5, 25]), stations=None)
    assert (found.folder, Path("results").exists()) == (None, False)
    assert list(found) == ["hawkinsville", "macon"]
    assert [row["return_period"] for row in found.document["fits"][0]["quantiles"]] == [5, 25]
    with pytest.raises(KeyError, match="Choose from: hawkinsville, macon"):
        found["Macon"]
    with pytest.raises(bf.InputError, match='Did you mean "level"'):
        bf.run(study, levle=0.9)


def test_a_station_that_failed_is_named_and_warned_of(tmp_path):
    rows = [f"good,{1990 + i},{10 + i * i % 7}\nflat,{1990 + i},5" for i in range(12)]
    (tmp_path / "two.csv").write_text("\n".join(["station,year,value", *rows]))
    with pytest.warns(bf.AnalysisWarning, match="constant"):
        found = bf.run({"files": tmp_path / "two.csv", "methods": "lmoments"})
    assert (list(found), list(found.failed)) == (["good"], ["flat"])
    with pytest.raises(KeyError, match="constant"):
        found["flat"]


@pytest.mark.parametrize("command", ["joint", "region"])
def test_a_station_of_a_whole_is_found_by_name(examples, command):
    names = ["jaina_simulated", "choix_simulated"]
    given = {"command": command, "files": examples / "sinaloa_simulated.csv", "stations": names}
    found = bf.run(given, methods="ml")
    assert list(found) == [command]
    assert found[names[1]].record.station == names[1]


def test_a_results_report_has_the_commands_sections(study):
    found = bf.run(study, lang="es")
    found["macon"].report("own.html", return_periods="1%", lang="es")
    ours, theirs = (
        Path(name).read_text(encoding="utf-8").split("<section")
        for name in ("own.html", found.folder / "report.html")
    )
    assert ours[1:-1] == theirs[1:-2]  # the last say how the file was read, and how to reproduce it


def test_the_opening_has_the_value_and_what_it_rests_on(examples, tmp_path):
    """Gumbel's moments, by hand."""
    record = bf.read(examples / "ocmulgee.csv", "macon", units="<i>kcfs</i>")
    bf.fit(record, "gumbel", "moments").report(tmp_path / "r.html", level=0.9, title="<b>Dam</b>")
    value = record.values.mean() + 3.1367 * record.values.std(ddof=1)
    told = opening(tmp_path / "r.html")
    assert told.startswith(f"Design values T = 100 (AEP 1%) {value:.0f} <i>kcfs</i> 90% limits")
    assert "Method Gumbel, Moments Record macon: 40 annual maxima, 1910-1949" in told
    assert not re.search("<[ib]>", (tmp_path / "r.html").read_text(encoding="utf-8"))


def test_the_gravest_warning_leads_and_those_of_other_fits_stay_below(tmp_path):
    flows = [10.1, 10.3, np.nan, 10.4, 10.8, 11.5, 12.2, 12.9, 15, 19, 31, 58, 140]
    result = bf.compare(bf.Record(flows, range(2000, 2013)), "gev", ["lmoments", "ml"])
    result.report(tmp_path / "r.html")
    told, whole = opening(tmp_path / "r.html"), text_of((tmp_path / "r.html").read_text("utf-8"))
    marks = ["gev/ml has an implausibly heavy tail", "have a trend", "Missing values"]
    assert sorted(marks, key=told.index) == marks
    assert ("gev/lmoments" in told, "gev/lmoments" in whole) == (False, True)


def test_every_weighed_code_exists():
    codes = {line.split()[0] for line in (Path(__file__).parents[1] / "codes.txt").open()}
    assert (gravity.GRAVE | gravity.DOUBTFUL | gravity.ROUTINE) - codes == set()


def test_a_report_replaces_only_a_report(tmp_path):
    fit, path = bf.fit([3, 5, 4, 9, 6, 7, 12, 5, 8, 6], "gumbel", "lmoments"), tmp_path / "r.html"
    path.write_text("<html>mine</html>")
    with pytest.raises(bf.InputError, match="is not a report"):
        fit.report(path)
    assert path.read_text() == "<html>mine</html>"
    path.write_text("")
    for lang in ("en", "es"):
        fit.report(path, lang=lang, values=11, life=30)
    assert "Riesgo en 30 años" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"levle": 0.9}, "level"),
        ({"level": 90}, "between 0 and 1"),
        ({"life": 30}, "needs the values"),
        ({"covariates": {"year": 2030}}, "no covariates"),
        ({"return_periods": 0.01}, "1%"),
    ],
)
def test_a_bad_option_writes_nothing(tmp_path, options, told):
    fit = bf.fit([3, 5, 4, 9, 6, 7, 12, 5, 8, 6], "gumbel", "lmoments")
    with pytest.raises(bf.InputError, match=told):
        fit.report(tmp_path / "r.html", **options)
    assert not list(tmp_path.iterdir())


def test_a_part_of_an_analysis_says_that_it_is_one(examples, tmp_path):
    joint = bf.fit_joint(bf.read_all(examples / "ocmulgee.csv"), "gev", "ml")
    for part, is_part in (
        (joint.main, True),
        (joint.main.margins[0], True),
        (joint.at_site[0], False),
    ):
        part.report(tmp_path / "r.html")
        assert ("rests on other stations too" in opening(tmp_path / "r.html")) == is_part


@pytest.mark.parametrize(
    "words",
    [
        "fit ocmulgee.csv -m ml",
        "rank ocmulgee.csv --station macon -m ml -d gev",
        "fit creek_daily_simulated.csv -m ml --season 1-6 --season 7-12",
        "calibrate ocmulgee.csv --station macon -m ml --samples 2 --sampler importance",
    ],
)
def test_what_is_fixed_is_said_beside_the_answer(cli, examples, words):
    command, name, *rest = words.split()
    told = cli(command, examples / name, *rest, "--fix", "xi=0.15", "-T", "100").stdout
    assert "(fixed: xi = 0.15)" in told[: told.index("───")]


def test_every_kind_of_limits_is_named_and_the_first_that_exists_leads(cli, examples):
    words = "fit", examples / "ocmulgee.csv", "--station", "macon", "-m", "ml", "--value", "120"
    words += "--history", examples / "macon_history.toml", "--interval", "rstar,profile,asymptotic"
    (entry,) = json.loads(cli(*words, "--format", "json").stdout)["fits"]
    assert (entry["interval"], entry["other_intervals"]) == ("profile", ["asymptotic", "rstar"])
    wald = json.loads(cli(*words[:-2], "--format", "json").stdout)["fits"][0]["values"][0]
    assert entry["values"][0]["return_period"]["lower_asymptotic"] == wald["return_period"]["lower"]
    assert re.findall(r"^120 +GEV, ML, (\S+)", cli(*words).stdout, re.M)[:2] == [
        "profile",
        "asymptotic",
    ]


def test_a_fit_taken_from_an_analysis_keeps_its_records_warnings(examples, tmp_path):
    both = bf.compare(bf.read(examples / "dover_harwich.csv", "dover"), "gev", ["ml", "lmoments"])
    both["ml"].report(tmp_path / "r.html")
    assert "have a trend" in opening(tmp_path / "r.html")


def test_a_parameter_fixed_in_one_part_is_named_with_it():
    rng = np.random.default_rng(0)
    snow = bf.fit(rng.gumbel(50, 9, 30), "gev", "ml", fixed={"xi": 0.1})
    year = bf.combine({"snow": snow, "rain": bf.fit(rng.gumbel(40, 15, 30), "gev", "ml")})
    assert (
        year.to_frame(100)["fixed_snow xi"].item() == snow.to_frame(100)["fixed_xi"].item() == 0.1
    )
    for result in (snow, year):  # and the limits on a risk are those on its return period
        period, risk = result.return_period(95), result.risk(95, 50)
        assert risk["upper"] == pytest.approx(1 - (1 - 1 / period["lower"].item()) ** 50)
