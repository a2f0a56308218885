"""The examples, and the Python and shell blocks of the docs, run as they are written."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import bayesfreq as bf
from bayesfreq.families import FAMILIES
from bayesfreq.study.commands import OPTIONS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def checkout(cli, tmp_path):
    for name in ("examples", "models"):
        (tmp_path / name).symlink_to(ROOT / name)
    yield cli
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.mark.manual
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_a_pages_code_runs(checkout, page):
    names, ran = {}, 0
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            ran += 1
        for line in re.findall(r"^bayesfreq (.*)", code.replace("\\\n", " "), re.MULTILINE):
            ran += bool(checkout(*shlex.split(line, comments=True)).stdout)
    assert ran


@pytest.mark.manual
@pytest.mark.parametrize(
    ("script", "words", "shown"),
    [
        ("sinaloa_triple", [], "'n1': 1, 'n2': 2, 'n3': 10, 'n4': 3, 'n5': 7"),
        ("dover_harwich", [], "Harwich in 1983"),
        ("small_samples", ["12"], "simulated triples"),
        pytest.param("own_model", [], "macon_100", marks=pytest.mark.bayes),
    ],
)
def test_an_example_runs(checkout, monkeypatch, capsys, script, words, shown):
    monkeypatch.setattr(sys, "argv", [script, *words])
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"), run_name="__main__")
    assert shown in capsys.readouterr().out


def test_the_simulated_data_come_from_their_script(tmp_path, monkeypatch, examples):
    monkeypatch.setattr(sys, "argv", ["simulate_data", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "simulate_data.py"))
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert made == {path.name: path.read_text() for path in examples.glob("*_simulated.csv")}


def test_the_citation_is_of_this_version():
    assert f"\nversion: {bf.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("api.md", bf.__all__),
        ("families.md", FAMILIES),
        ("studies.md", OPTIONS),
    ],
)
def test_the_reference_pages_are_complete(page, names):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`(bf\.)?{name}[`(]", text)] == []
