"""Published results with historical floods, low outliers, priors and trends, beside ours.

    python benchmarks/published.py           # prints the table
    python benchmarks/published.py --write   # puts it into docs/published.md

The tests hold every row to its tolerance.
"""

import json
import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np
from common import DATA, ROOT

import bayesfreq as bf


@dataclass(frozen=True)
class Row:
    """A tolerance is relative if it is text such as "8%"."""

    case: str
    quantity: str
    theirs: tuple
    ours: tuple
    tolerance: object

    @property
    def agrees(self):
        theirs, ours = np.array(self.theirs, float), np.array(self.ours, float)
        if isinstance(self.tolerance, str):
            return bool(np.all(np.abs(ours / theirs - 1) <= float(self.tolerance[:-1]) / 100))
        return bool(np.all(np.abs(ours - theirs) <= self.tolerance))


def expected(folder, name="expected.json"):
    return json.loads((DATA / folder / name).read_text())


def limits_row(case, theirs, record, family, sampler, **options):
    fit = bf.fit(record, family, sampler=sampler, draws=10_000, seed=1, **options)
    found = fit.quantiles(100, level=0.9).isel(return_period=0)
    return Row(
        case, "90% limits, T = 100", tuple(theirs), (float(found.lower), float(found.upper)), "8%"
    )


def kamp(sampler="nuts", cases=range(1, 9)):
    book, whole = expected("kamp"), bf.read(DATA / "kamp" / "kamp_zwettl.csv")
    for case in (case for case in book["cases"] if case["case"] in cases):
        record = whole.select(whole.years <= case["last_year"])
        if case["history"]:
            intervals = [bf.Interval(*entry) for entry in book["history"]["intervals"]]
            record = replace(
                record, intervals=intervals, periods=[bf.Period(*book["history"]["threshold"])]
            )
        prior = bf.Prior(quantiles={500: book["q500_prior"]} if case["prior"] else {}, base="flat")
        name = (
            f"Kamp {case['case']}: to {case['last_year']}"
            + ", history" * case["history"]
            + ", Q500 prior" * case["prior"]
        )
        yield limits_row(name, case["skahill2016"]["Q100"][1:], record, "gev", sampler, prior=prior)


def flike(sampler="nuts"):
    book = expected("flike")
    hunter, wimmera = (
        bf.read(DATA / "flike" / book[key]["data"]) for key in ("example3", "example6a")
    )
    past = book["example4"]["history"]
    period = bf.Period(past["start"], past["end"], past["threshold"], past["n_above"])
    for key, name, record, family, options in (
        ("3", "Hunter", hunter, "lp3", {}),
        ("4", "Hunter, one exceedance", replace(hunter, periods=[period]), "lp3", {}),
        ("5", "Hunter, regional skew", hunter, "lp3", {"regional_skew": (0.0, 0.09)}),
        ("6a", "Wimmera", wimmera, "gev", {}),
        ("6b", "Wimmera, low outliers", wimmera, "gev", {"low_outliers": "mgbt"}),
    ):
        (theirs,) = [row for row in book[f"example{key}"]["results"] if row["T"] == 100]
        limits = theirs["lower_5"], theirs["upper_95"]
        yield limits_row(
            f"FLIKE {key}: {name}", limits, record, family, sampler, prior="flat", **options
        )


def bulletin_17c():
    for key, book in expected("b17c").items():
        if key.startswith("_"):
            continue
        record = replace(
            bf.read(DATA / "b17c" / f"{key}.csv"),
            intervals=[bf.Interval(*entry) for entry in book.get("intervals", ())],
            periods=[bf.Period(*entry) for entry in book.get("thresholds", ())],
        )
        name, rule = f"Bulletin 17C {key[2]}", 1200.0 if key.startswith("ex5") else None
        fit = bf.fit(record, method="ema", low_outliers=rule)
        yield Row(
            name, "log mean, sd", tuple(book["station_moments"][:2]), tuple(fit.vector[:2]), 0.005
        )
        yield Row(name, "skew", (book["station_moments"][2],), (fit.vector[2],), 0.02)
        if "n_low_outliers" in book:
            count = np.sum(record.values < (fit.record.censored_below or 0))
            yield Row(
                name,
                "low outliers" + " under 1200" * bool(rule),
                (book["n_low_outliers"],),
                (count,),
                0,
            )
        if "regional_skew" in book:
            fit = bf.fit(
                record,
                method="ema",
                regional_skew=(book["regional_skew"], book["regional_skew_mse"]),
            )
            yield Row(name, "weighted skew", (book["weighted_skew"],), (fit.vector[2],), 0.02)
        if quantiles := book.get("quantiles") or book.get("quantiles_weighted_skew"):
            periods, theirs = (
                1 / np.array(list(quantiles), float),
                np.array(list(quantiles.values())),
            )
            ours = fit.quantiles(periods).estimate.values
            worst = np.abs(ours / theirs - 1).argmax()
            yield Row(
                name,
                f"worst of {len(periods)} quantiles, T = {periods[worst]:g}",
                (theirs[worst],),
                (ours[worst],),
                "2%",
            )


def fremantle():
    record = bf.read(DATA / "coles" / "fremantle.csv", covariates=["SOI"])
    record = replace(record, covariates={**record.covariates, "t2": (record.years - 1896.0) ** 2})
    for key, name, location, scale in (
        ("linear_mu", "linear location", ["year"], []),
        ("quadratic_mu", "quadratic location", ["year", "t2"], []),
        ("linear_mu_and_logsigma", "location and log scale", ["year"], ["year"]),
        ("soi", "SOI", ["SOI"], []),
        ("time_and_soi", "year and SOI", ["year", "SOI"], []),
    ):
        ours = bf.fit(record, "gev", "ml", location=location, scale=scale).log_likelihood
        yield Row(
            f"Fremantle, {name}",
            "log-likelihood",
            (expected("coles")["fremantle"]["loglik"][key],),
            (ours,),
            0.06,
        )


def table():
    def shown(values):
        return ", ".join(
            f"{value:.0f}" if abs(value) >= 100 else f"{value:.4g}" for value in values
        )

    lines = [
        "| case | quantity | published | bayesfreq | within | agrees |",
        "|---|---|---|---|---|---|",
    ]
    for row in (*kamp(), *flike(), *bulletin_17c(), *fremantle()):
        cells = (
            row.case,
            row.quantity,
            shown(row.theirs),
            shown(row.ours),
            str(row.tolerance),
            "yes" if row.agrees else "**no**",
        )
        lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    print(text := table())
    if "--write" in sys.argv:
        page, mark = ROOT / "docs" / "published.md", "<!-- table -->"
        before, _, after = page.read_text(encoding="utf-8").split(mark)
        page.write_text(f"{before}{mark}\n{text}\n{mark}{after}", encoding="utf-8")
