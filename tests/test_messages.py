"""Warnings are strings with a stable code and facts, in Python, in JSON and in saved files."""

import ast
import copy
import json
import pickle
import string
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.display.language import Words, spanish
from bayesfreq.messages import about, say

YEARS = np.arange(1971, 2011)


def calls(*names):
    for path in Path(bf.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = isinstance(node, ast.Call) and getattr(
                node.func, "id", getattr(node.func, "attr", "")
            )
            if name in names:
                yield [ast.literal_eval(argument) for argument in node.args]


def slots(template):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def facts_of(template):
    return {name for name, _ in slots(template)}


def test_every_heading_has_a_translation_with_the_same_facts():
    words = spanish("words")
    assert {english for (english,) in calls("words", "self")} == set(words)
    assert [english for english, text in words.items() if slots(english) != slots(text)] == []


def test_a_code_has_one_sentence_and_a_translation_with_the_same_facts():
    said = {tuple(call) for call in calls("say")}
    assert len(dict(said)) == len(said)
    assert {code: facts_of(text) for code, text in said} == {
        code: facts_of(text) for code, text in spanish("messages").items()
    }
    # A translation is given its facts as they were worded, and cannot format them again.
    assert [text for text in spanish("messages").values() if any(s for _, s in slots(text))] == []


def test_released_codes_keep_their_facts():
    """A new code, or a new fact, is added to codes.txt; nothing there is changed."""
    lines = Path(__file__).with_name("codes.txt").read_text().splitlines()
    released = {code: set(facts) for code, *facts in map(str.split, lines)}
    assert {code: facts_of(text) for code, text in calls("say")} == released


def test_translation_goes_by_the_code_and_not_by_the_english():
    inner = say("constant_record", "Reworded: {value:.1f}", value=5)
    text = about("Río: a", say("fit_failed", "{fit}, {reason}", fit="gev/ml", reason=inner))
    expected = "Río: a: gev/ml falló. La serie es constante en 5.0: no tiene dispersión."
    assert Words("es").sentence(text) == expected
    lookalike = "The series is constant at 5: it has no spread."
    assert Words("es").sentence(lookalike) == lookalike


@pytest.fixture
def stations():
    noise = np.random.default_rng(3).gumbel(100, 20, (2, len(YEARS)))
    return {"steady": noise[0], "rising: a": noise[1] + 2 * np.arange(len(YEARS))}


def test_a_warning_is_a_string_whose_facts_are_numbers(stations):
    values = stations["rising: a"]
    with pytest.warns(bf.AnalysisWarning) as caught:
        fit = bf.fit(bf.Record(values, YEARS), "gumbel", "ml")
    (trend,) = (warning for warning in fit.warnings if warning.code == "trend")
    assert trend.facts["slope"] == pytest.approx(stats.theilslopes(values, YEARS).slope)
    assert trend.facts["p"] < 0.05
    assert trend.startswith("The values have a trend")
    assert json.loads(json.dumps(fit.warnings)) == list(fit.warnings)
    assert [own.message.message.code for own in caught] == [own.code for own in fit.warnings]
    trend.facts.clear()
    for twin in (pickle.loads(pickle.dumps(trend)), copy.deepcopy(trend)):
        assert (twin, twin.code, list(twin.facts)) == (trend, "trend", ["slope", "p"])


@pytest.mark.parametrize(
    "command", ["fit -m ml", "rank -m ml -d gev", "joint -m ml", "region -m lmoments"]
)
def test_a_script_can_ask_which_stations_have_a_trend(cli, stations, command):
    rows = (f"{year},{a:.1f},{b:.1f}" for year, a, b in zip(YEARS, *stations.values(), strict=True))
    Path("two.csv").write_text("\n".join(["year,steady,rising: a", *rows]))
    whole = json.loads(cli(*command.split(), "two.csv", "--format", "json").stdout)
    assert [own["text"] for own in whole["warning_details"]] == whole["warnings"]
    assert [own["station"] for own in whole["warning_details"] if own["code"] == "trend"] == [
        "rising: a"
    ]


def test_one_station_is_named_in_the_details_though_not_in_the_text(cli, examples):
    words = "fit", examples / "dover_harwich.csv", "--station", "dover", "-m", "ml"
    found = json.loads(cli(*words, "--format", "json").stdout)["warning_details"]
    (trend,) = (own for own in found if own["code"] == "trend")
    assert (trend["station"], trend["text"][:10]) == ("dover", "The values")


def test_codes_and_facts_are_saved(tmp_path):
    record = bf.Record([3, 5, np.nan, -4, 9, 6, 7], notes=["Mine."])
    result = bf.compare(record, ["gumbel", "gamma"], "ml")
    result.save(tmp_path / "x.nc")
    again = bf.load(tmp_path / "x.nc")
    codes = ["uncoded", "missing_values", "short_record", "fit_failed"]
    assert [warning.code for warning in again.warnings] == codes
    assert [own.facts for own in again.warnings] == [own.facts for own in result.warnings]
    assert again.warnings[-1].facts["reason"].facts["value"] == -4
    assert (again.fits[1].reason.code, again.record.notes[1].facts) == (
        "outside_support",
        {"count": 1},
    )
    assert "falló" in Words("es").sentence(again.warnings[-1])


def test_warnings_saved_without_codes_are_uncoded():
    region = bf.load(Path(__file__).parent / "results" / "saved" / "format1-region.nc")
    told = [own.reason for own in region.stations.values()] + list(region.warnings)
    assert {(message.code, len(message.facts)) for message in told} == {("uncoded", 0)}


def test_extracted_notes_keep_their_codes_unless_they_are_edited(cli, examples):
    text = cli("extract", examples / "creek_daily_simulated.csv", "--format", "json").stdout
    Path("x.json").write_text(text)
    assert bf.read("x.json").notes[0].code == "annual_maxima"
    edited = json.loads(text)
    edited["records"][0]["notes"] = ["Mine."]
    Path("x.json").write_text(json.dumps(edited))
    assert [(note, note.code) for note in bf.read("x.json").notes] == [("Mine.", "uncoded")]
