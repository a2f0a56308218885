"""Sites with no record, and a region's test of itself."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf
from bayesfreq.results.format import decode, encode


def ends(site, period=100):
    return site.to_frame(period, 0.9).loc[0, ["estimate", "lower", "upper"]].to_numpy(float)


def codes(result):
    return [told.code for told in result.warnings]


def test_an_ungauged_site_holds_its_truth_less_surely_than_a_gauge(basin):
    (_, lower, upper), gauge = (ends(basin.region[name]) for name in ("bridge", "s1"))
    assert lower < basin.truth.ppf(0.99)[-1] < upper
    assert gauge[2] / gauge[1] < upper / lower < 3
    assert (basin.region["bridge"].fit.n, codes(basin.region["bridge"])) == (0, [])
    assert "sites_without_record" in codes(basin.region)


def test_a_saved_region_predicts_the_same_whatever_else_is_asked(basin, tmp_path):
    basin.region.save(tmp_path / "region.nc")
    loaded = bf.load(tmp_path / "region.nc")
    pd.testing.assert_frame_equal(loaded.to_frame(), basin.region.to_frame(), check_exact=True)
    others = basin.sites.assign(station=lambda own: "new " + own["station"])
    new = loaded.predict(others[["area", "lon", "lat", "station"]][::-1])
    np.testing.assert_allclose(ends(new["new bridge"]), ends(basin.region["bridge"]), rtol=1e-6)
    new.save(tmp_path / "new.nc")
    pd.testing.assert_frame_equal(bf.load(tmp_path / "new.nc").to_frame(), new.to_frame())
    assert new.plot().axes
    assert new["new bridge"].plot().axes


def test_a_model_saved_without_a_tilt_has_none(basin):
    manifest, numbers = encode(basin.region.model)
    written = json.loads(manifest)
    del written["fields"]["tilt"]
    tilt = decode(written, numbers).tilt
    assert (tilt.slope, tilt.sd) == (0, 0)


def test_an_ungauged_site_changes_no_station(basin, fitted):
    without = fitted(basin.records, sites=basin.sites[:-1]).to_frame()
    pd.testing.assert_frame_equal(without, basin.region.to_frame()[: len(without)])


def test_a_site_that_lacks_its_area_is_served_with_wide_limits(basin):
    site = basin.region.predict(basin.sites[-1:].assign(area=np.nan))["bridge"]
    _, lower, upper = ends(site, 2)
    assert codes(site)[0] == "descriptor_missing"
    assert lower < 60**0.8
    assert upper > 1500**0.8


def test_a_station_that_the_table_lacks_keeps_its_own_size(basin, fitted):
    smallest = basin.sites.loc[basin.sites["area"].idxmin(), "station"]
    region = fitted(basin.records, sites=basin.sites.query("station != @smallest"))
    assert "stations_without_site" in codes(region)
    np.testing.assert_allclose(
        ends(region[smallest], 2), ends(basin.region[smallest], 2), rtol=0.05
    )


def test_a_record_that_failed_is_not_taken_for_an_ungauged_site(basin, fitted):
    flat = replace(basin.records["s1"], values=np.full(40, 5.0))
    region = fitted({**basin.records, "s1": flat}, sites=basin.sites)
    assert ("s1" in region.failed, "s1" in region.stations) == (True, False)


def test_what_cannot_be_served_is_refused_or_named(basin):
    plain = bf.fit_region(basin.records, methods="lmoments", sites=basin.sites)
    assert {"sites_not_served", "option_not_used"} <= set(codes(plain))
    assert "bridge" in plain.failed
    mixed = {
        n: replace(own, units="cfs" if n == "s1" else "m3/s") for n, own in basin.records.items()
    }
    for call, cause in [
        (lambda: plain.predict(basin.sites), "no model of its sites"),
        (lambda: basin.region.predict({"x": 1, "y": 2, "area": 3}), "coordinates are lon, lat"),
        (lambda: basin.region.predict({"station": "a", "size": 3}), "none of the region's columns"),
        (lambda: basin.region.predict(basin.sites[-1:]).validate(), "ungauged sites"),
        (lambda: bf.fit_region(basin.records, descriptors="area"), "Give sites too"),
        (lambda: bf.fit_region(mixed, sites=basin.sites), "one unit"),
    ]:
        with pytest.raises(bf.InputError, match=cause):
            call()


@pytest.fixture(scope="module")
def tested(simulated, fitted):
    basin = simulated(gauges=6)
    # Unequal spans, so that every station has a triple.
    basin.records = {
        name: replace(own, years=own.years + j % 2)
        for j, (name, own) in enumerate(basin.records.items())
    }
    basin.validation = fitted(basin.records, sites=basin.sites).validate([2, 50], 0.8)
    return basin


def test_validation_sums_up_its_cases(tested, tmp_path):
    cases, table = tested.validation.cases, tested.validation.to_frame()
    assert {"at_site_ml", "index_flood", "trivariate_bayes", "regional_bayes"} <= set(
        table["method"]
    )
    assert (set(table["return_period"]), tested.validation.level) == ({2, 50}, 0.8)
    assert "s0" not in set(cases.query("test == 'cut'")["station"])
    for row in table.itertuples():
        own = cases.query("test == @row.test and method == @row.method")
        own = own[own["return_period"] == row.return_period]
        errors = np.log(own["estimate"] / own["reference"])
        assert (row.rmse, row.bias) == pytest.approx((np.sqrt(np.mean(errors**2)), errors.mean()))
    assert "few_validated" in codes(tested.validation)
    tested.validation.save(tmp_path / "v.nc")
    pd.testing.assert_frame_equal(bf.load(tmp_path / "v.nc").cases, cases)


def test_a_hidden_station_is_predicted_without_its_record(tested, fitted):
    others = {name: own for name, own in tested.records.items() if name != "s2"}
    expected = ends(fitted(others, sites=tested.sites, draws=500)["s2"], 2)[0]
    found = tested.validation.cases.query("test == 'hidden' and station == 's2'").iloc[0]
    assert found["estimate"] == pytest.approx(expected, rel=1e-6)


def test_new_sites_without_coordinates_or_in_other_letters(basin):
    new = basin.region.predict({"AREA": [300, 0, 30, -5], "lakes": 3})
    assert ends(new["1"])[0] == pytest.approx(basin.truth.ppf(0.99)[-1], rel=0.25)
    np.testing.assert_allclose(ends(new["2"]), ends(new["3"]))
    told = {name: [own.code for own in new.warnings if own.station == name] for name in "124"}
    assert {name: own[:2] for name, own in told.items()} == {
        "1": ["site_without_place"],
        "2": ["site_without_place", "descriptor_zero"],
        "4": ["site_without_place", "descriptor_negative"],
    }
    misnamed = basin.region.predict(basin.sites[-1:].rename(columns={"area": "area_km2"}))
    assert "site_columns_passed_over" in codes(misnamed)


@pytest.mark.parametrize(
    ("factor", "area", "code"),
    [
        (35.3, None, "size_unlike_descriptors"),
        (1, 100, "size_unlike_descriptors"),
        (1, -9.999, "descriptor_negative"),
    ],
)
def test_one_wrong_gauge_is_named_and_moves_no_other_site(basin, fitted, factor, area, code):
    wrong = replace(basin.records["s3"], values=factor * basin.records["s3"].values)
    sites = basin.sites.copy()
    sites.loc[3, "area"] = area or sites.loc[3, "area"]
    region = fitted({**basin.records, "s3": wrong}, sites=sites)
    assert [name for name, own in region.stations.items() if code in codes(own)] == ["s3"]
    np.testing.assert_allclose(ends(region["bridge"]), ends(basin.region["bridge"]), rtol=0.1)
    np.testing.assert_allclose(
        ends(region["s3"], 2) / factor, ends(basin.region["s3"], 2), rtol=0.05
    )


def in_cubic_feet(record, years=None):
    return bf.Record(35.3 * record.values[:years], record.years[:years], station=record.station)


def named(region, code):
    return [name for name, own in region.stations.items() if code in codes(own)]


def test_two_gauges_in_other_units_do_not_hide_each_other(basin, fitted):
    wrong = {name: in_cubic_feet(basin.records[name]) for name in ("s3", "s6")}
    region = fitted(basin.records | wrong, sites=basin.sites)
    assert named(region, "size_unlike_descriptors") == ["s3", "s6"]
    # By least squares on the sound gauges. The GEV's location is its quantile at 1/e.
    sizes = np.log([np.quantile(own.values, 1 / np.e) for own in basin.records.values()])
    areas, sound = np.log(basin.sites["area"].to_numpy()[:-1]), [0, 1, 2, 4, 5, 7, 8, 9]
    gaps = sizes - np.polyval(np.polyfit(areas[sound], sizes[sound], 1), areas)
    for j in (3, 6):
        (told,) = (own for own in region[f"s{j}"].warnings if own.code == "size_unlike_descriptors")
        assert told.facts["factor"] == pytest.approx(35.3 * np.exp(gaps[j]), rel=0.1)
    assert ends(region["bridge"])[0] == pytest.approx(ends(basin.region["bridge"])[0], rel=0.1)
    assert "sizes_unexplained" not in codes(region) + codes(basin.region)


def test_half_the_gauges_in_other_units_are_warned_of(basin, fitted):
    wrong = {f"s{j}": in_cubic_feet(basin.records[f"s{j}"]) for j in range(0, 10, 2)}
    assert "sizes_unexplained" in codes(fitted(basin.records | wrong, sites=basin.sites))


def test_a_gauge_too_short_to_lend_is_checked_too(basin, fitted):
    short = in_cubic_feet(basin.records["s3"], 7)
    region = fitted(basin.records | {"s3": short}, sites=basin.sites)
    assert named(region, "size_unlike_descriptors") == ["s3"]
    assert ends(region["s3"], 2)[0] == pytest.approx(np.median(short.values), rel=0.15)


def test_two_marks_for_a_gap_read_as_blanks(basin, fitted):
    marked, blank = basin.sites.copy(), basin.sites.copy()
    marked.loc[[3, 6], "area"], blank.loc[[3, 6], "area"] = (-1, -9.999), np.nan
    marked, blank = (fitted(basin.records, sites=own) for own in (marked, blank))
    assert named(marked, "descriptor_negative") == ["s3", "s6"]
    np.testing.assert_allclose(ends(marked["bridge"]), ends(blank["bridge"]))


def test_no_descriptors_can_be_asked_for(basin, fitted):
    assert fitted(basin.records, sites=basin.sites, descriptors=[]).model.effects() == []


def test_an_ungauged_sites_fit_has_a_report(basin, tmp_path):
    basin.region["bridge"].fit.report(tmp_path / "report.html")
    assert "rests on other stations too" in (tmp_path / "report.html").read_text(encoding="utf-8")
