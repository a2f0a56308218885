"""The report, its languages and plots, and users' text in all of them."""

import csv
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.display.papers import paper_for
from bayesfreq.likelihood.model import Model
from bayesfreq.records.positions import positions

NAMES = [
    "<script>alert(1)</script>",
    "$x^{$ & co",
    "../../up/and/out",
    "=SUM(A1)",
    "[bold]_River",
    "[BOLD]_river",
    "CON",
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append((self.tags[-1] if self.tags else None, data.strip()))

    def under(self, tag):
        return [text for own, text in self.texts if own == tag and text]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.mark.bayes
@pytest.mark.parametrize(
    ("lang", "first", "last", "warning"),
    [
        ("en", "Design values", "How to reproduce this", "cannot use historical"),
        ("es", "Valores de diseño", "Cómo reproducir este informe", "no puede usar avenidas"),
    ],
)
def test_the_page_stands_alone_in_either_language(
    cli, examples, tmp_path, lang, first, last, warning
):
    extra = "--history", examples / "macon_history.toml", "--prior", examples / "macon_prior.toml"
    cli(
        "fit",
        examples / "ocmulgee.csv",
        "--station",
        "macon",
        *extra,
        "--sampler",
        "importance",
        "--out",
        "out",
        "--lang",
        lang,
    )
    page = Page(tmp_path / "out" / "report.html")
    assert (page.under("h2")[0], page.under("h2")[-1], len(page.under("h2"))) == (first, last, 10)
    assert page.tags.count("img") == 5
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert any(warning in item for item in page.under("li"))
    assert not any(str(examples) in text for _, text in page.texts)


@pytest.mark.parametrize(
    "command",
    [
        ("fit", "-m", "ml"),
        ("region", "-m", "lmoments"),
        ("joint", "-m", "ml", "-d", "gumbel"),
        ("extract",),
    ],
    ids=lambda words: words[0],
)
def test_station_names_stay_text_everywhere(cli, tmp_path, command):
    rng = np.random.default_rng(1)
    values = rng.gumbel(100, 30, (25, 1)) + rng.gumbel(0, 20, (25, len(NAMES)))
    with (tmp_path / "odd.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [
                ["station", "year", "value"],
                *(
                    [name, 1990 + i, round(x, 1)]
                    for name, own in zip(NAMES, values.T, strict=True)
                    for i, x in enumerate(own)
                ),
            ]
        )
    shown = cli(
        command[0], "odd.csv", *command[1:], "--out", "deep/er/out", "--format", "table"
    ).stdout
    out = tmp_path / "deep" / "er" / "out"
    page = Page(out / "report.html")
    assert all(name in shown for name in NAMES)
    # The region's table is sorted by the page's own script, which no name may enter.
    assert page.tags.count("script") == (command[0] == "region")
    assert not any(name in text for text in page.under("script") for name in ["alert", *NAMES])
    assert set(NAMES) <= {text for _, text in page.texts}
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "odd.csv"]
    assert all(out in path.parents for path in files)
    assert len({str(path).lower() for path in files}) == len(files)
    (table,) = out.glob("*.csv")
    assert {row["station"] for row in csv.DictReader(table.open())} == {
        "'" * name.startswith("=") + name for name in NAMES
    }
    if command[0] == "fit":
        assert {bf.load(path).record.station for path in out.glob("*.nc")} == set(NAMES)
    if command[0] == "region":
        import openpyxl

        cells = [
            row[0]
            for row in openpyxl.load_workbook(out / "region.xlsx")["L-moments"].iter_rows(min_row=2)
        ]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_the_frequency_plot_shows_the_record_and_the_fit():
    values = stats.gumbel_r.rvs(100, 30, size=30, random_state=0)
    fit = bf.fit(bf.Record(values, station="$x^{$"), "gumbel", "ml")
    figure = fit.plot()
    figure.savefig(io.BytesIO())
    (axes,) = figure.axes
    lines = {line.get_label(): line for line in axes.lines}
    gringorten = (np.arange(1, 31) - 0.44) / 30.12
    np.testing.assert_allclose(
        lines["Observed"].get_data(), [stats.gumbel_r.ppf(gringorten), np.sort(values)]
    )
    x, y = lines["ML"].get_data()
    np.testing.assert_allclose(y, fit.vector[0] + fit.vector[1] * x)
    assert axes.get_title() == "$x^{$, Gumbel"
    with pytest.raises(bf.InputError, match='Did you mean "qq"'):
        fit.plot("q-q")


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("weibull", stats.weibull_min(2)),
        ("frechet", stats.invweibull(3)),
        ("lognormal", stats.lognorm(0.5)),
        ("gev", stats.genextreme(-0.3)),
        ("pearson3", stats.pearson3(1)),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_each_family_is_straight_on_its_paper(name, oracle):
    probability = positions(3000, "cunnane")
    values = oracle.ppf(probability)
    paper = paper_for(bf.Record(values), Model("gev"), name, None)
    line = paper.of_probability(probability), np.log(values) if paper.logarithmic else values
    assert np.corrcoef(line)[0, 1] > 0.99999
