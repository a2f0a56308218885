"""`bayesfreq region` with a table of sites."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import bayesfreq as bf

RUN = "region flows.csv --sites sites.csv -m bayes --sampler importance --draws 250"
NAME = "=<b>$x^$"


@pytest.fixture
def run(cli, basin):
    pd.concat(own.to_frame() for own in basin.records.values()).to_csv("flows.csv", index=False)
    basin.sites.replace("bridge", NAME).to_csv("sites.csv", index=False)
    return lambda *words: cli(*RUN.split(), *words)


@pytest.mark.bayes
def test_every_output_gives_the_numbers_of_python(run, basin):
    shown = run("--out", "out", "--lang", "es", "-T", "100", "--level", "0.9")
    assert shown.stdout.lstrip().startswith("Valores recomendados")
    assert "descriptores: area" in shown.stderr or "descriptors: area" in shown.stderr
    expected = basin.region.quantiles(100, 0.9, method="recommended")["upper"].values.ravel()
    fits = json.loads(Path("out/results.json").read_text())["fits"]
    assert [fit["quantiles"][0]["upper"] for fit in fits] == pytest.approx(expected, rel=1e-6)
    assert (fits[-1]["station"], fits[-1]["n"]) == (NAME, 0)
    points = json.loads(Path("out/region.geojson").read_text())["features"]
    assert [own["properties"]["upper_100"] for own in points] == pytest.approx(expected, rel=1e-6)
    assert points[0]["geometry"]["coordinates"] == pytest.approx(
        [*basin.sites.loc[0, ["lon", "lat"]]]
    )
    page = Path("out/report.html").read_text()
    assert NAME not in page
    assert not re.search(r"""(src|href)=["']https?:""", page)
    captions = (
        "Los valores recomendados, por lugar",
        "Efectos de los descriptores",
        "La caída de la",
    )
    places = [page.index(text) for text in (*captions, "Los años que cada estación gana")]
    assert places == sorted(places)
    assert not Path("out/stations").exists()


def test_a_second_run_reuses_the_region_unless_the_sites_changed(run, basin, monkeypatch):
    from bayesfreq.region import run as module

    run("--out", "out")
    before, calls, analysis = bf.load("out/region.nc"), [], module.region_analysis
    monkeypatch.setattr(module, "region_analysis", lambda *own: calls.append(1) or analysis(*own))
    run("--out", "out", "--level", "0.8")
    assert not calls
    basin.sites.replace({"bridge": NAME, 300.0: 600.0}).to_csv("sites.csv", index=False)
    run("--out", "out")
    ratio = (
        bf.load("out/region.nc")[NAME].fit.parameters["loc"] / before[NAME].fit.parameters["loc"]
    )
    assert ratio == pytest.approx(2**0.8, rel=0.1)


def test_a_study_finds_its_sites_beside_it_and_validates(run, cli):
    Path("basin").mkdir()
    Path("sites.csv").rename("basin/sites.csv")
    Path("basin/study.toml").write_text(
        'command = "region"\nfiles = ["../flows.csv"]\nsites = "sites.csv"\ndescriptors = "area"\n'
        'stations = ["s0", "s1", "s2", "s3"]\nvalidate = true\nmethods = "bayes"\n'
        'sampler = "importance"\ndraws = 100\n'
    )
    whole = json.loads(cli("run", "basin/study.toml", "--format", "json").stdout)
    assert {row["test"] for row in whole["region"]["validation"]["methods"]} == {"cut", "hidden"}
    # A station that was only left out of the run is not passed off as having no record.
    assert [fit["station"] for fit in whole["fits"] if not fit["n"]] == [NAME]
