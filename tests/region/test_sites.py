"""Tables of sites as people keep them, and what is said of sites that look wrong."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bayesfreq as bf
from bayesfreq.region.sites.checks import site_warnings
from bayesfreq.region.sites.reading import read_sites

NAMES = ("01A", "02B", "Río 3")
TABLE = pd.DataFrame(
    {"station": NAMES, "lat": [45.5, 46.25, 47], "lon": [-66.5, -65, -64.75], "area": [1.5, 20, 3]}
)
PLAIN = TABLE.to_csv(index=False)


def assert_plain(found):
    sites = found.sites
    assert (sites.names, sites.axes, sites.descriptors) == (NAMES, ("lon", "lat"), ("area",))
    np.testing.assert_array_equal(sites.coordinates, TABLE[["lon", "lat"]])
    np.testing.assert_array_equal(sites.values, TABLE[["area"]])


FILES = {
    "plain": PLAIN.encode(),
    "excel in Spain": PLAIN.replace(",", ";").replace(".", ",").encode("cp1252"),
    "utf-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "titled": f"Gauges of the basin\n\n{PLAIN}".encode(),
    "row numbers": TABLE.to_csv().encode(),
    "long names": PLAIN.replace("station,lat,lon", "site_no,dec_lat_va,Longitude").encode(),
    "with text": TABLE.assign(river=["a", "b", "c"], huc=["01", "02", "01"]).to_csv().encode(),
    "outlets": PLAIN.replace("lat,lon", "lat_outlet,lon_outlet").encode(),
    "degrees west": PLAIN.replace("lon", "Longitude (W)").replace("-", "").encode(),
    "codes": TABLE.assign(huc8=[4020101, 4020102, 4030101], first_year=1950).to_csv().encode(),
    "units and total": (
        PLAIN.replace("area\n", "area\n,deg,deg,km2\n") + "Total,,,24.5\n"
    ).encode(),
    "other order": TABLE[["area", "lon", "station", "lat"]].to_csv(index=False).encode(),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_as_it_was_saved(kind, tmp_path):
    (path := tmp_path / "sites.csv").write_bytes(FILES[kind])
    assert_plain(read_sites(path, NAMES))


def test_a_workbook_and_every_table_in_memory(tmp_path):
    TABLE.to_excel(path := tmp_path / "sites.xlsx", index=False)
    indexed = TABLE.set_index("station")
    for given in (
        *(path, TABLE, indexed, indexed.to_xarray(), pl.from_pandas(TABLE)),
        *(TABLE.to_dict("list"), TABLE.to_dict("records"), indexed.to_dict("index")),
    ):
        assert_plain(read_sites(given, NAMES))


def test_a_measure_under_a_labels_name_is_a_descriptor_and_a_code_is_not():
    found = read_sites(TABLE.assign(stream=[0.7, 0.9, 1.2], code=[7, 8, 9]), NAMES)
    assert found.sites.descriptors == ("area", "stream")
    assert found.line.endswith("columns not used: code.")


def test_names_that_lost_their_zeros_are_joined_and_said_to_be():
    found = read_sites({"station": [4031000, 7], "area": [1, 2]}, ["04031000", "9"])
    assert found.sites.names == ("04031000", "7")
    assert [told.code for told in found.warnings] == ["sites_matched_loosely"]


@pytest.mark.parametrize(
    ("table", "descriptors", "cause"),
    [
        (pd.concat([TABLE, TABLE[:1]]), (), "several rows for 01A"),
        (TABLE.drop(columns="lon"), (), "one column for lon and one for lat"),
        (TABLE.assign(station=["x", "y", "z"]), (), "no site is named as a station is"),
        (TABLE.assign(area=["1", "2 km", "3"]), ["area"], 'column "area", line 2'),
        (TABLE, ["aera"], 'Unknown descriptor "aera"'),
        (TABLE[:0], (), "give 1 to 10,000 sites"),
        ({"station": NAMES, "area": [1, 2]}, (), "one value for each site"),
        (TABLE[["station"]].assign(geometry="POINT (1 2)"), (), "geometry is not read"),
        (7, (), "give a file or a dataframe"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, descriptors, cause):
    with pytest.raises(bf.InputError, match=cause):
        read_sites(table, NAMES, descriptors)


def test_distances_are_on_the_sphere():
    """A degree of the equator is 111.19 km, across the date line too."""
    table = {"station": ["a", "b"], "lat": [0, 0], "lon": [179.5, -179.5]}
    first, second = read_sites(table, ["a"]).sites.points
    assert np.linalg.norm(first - second) == pytest.approx(111.19, abs=0.01)


def test_latitudes_that_cannot_be():
    swapped = read_sites(TABLE.assign(lat=[-107, -106, -108], lon=[25, 24, 26]), NAMES)
    assert swapped.sites.coordinates[0].tolist() == [-107, 25]
    grid = read_sites(TABLE.assign(lat=[5e6, 5.1e6, 5.2e6], lon=[3e5, 4e5, 5e5]), NAMES)
    assert grid.sites.axes == ("x", "y")
    one = read_sites(TABLE.assign(lat=[45, 5.1e6, 46]), NAMES)
    assert np.isnan(one.sites.coordinates[1]).all()
    assert [own.warnings[0].code for own in (swapped, grid, one)] == [
        f"coordinates_{fault}" for fault in ("swapped", "not_degrees", "impossible")
    ]


@pytest.mark.parametrize(
    ("change", "codes"),
    [
        ({}, []),
        ({"area": 9000}, ["descriptor_out_of_range"]),
        ({"area": np.nan}, ["descriptor_missing"]),
        ({"lat": 47.5}, ["site_far_from_gauges"]),
        ({"lat": -35.2, "lon": 45.5}, ["site_looks_swapped"]),
        ({"lon": 35.2}, ["site_looks_swapped"]),
        ({"lat": 5, "lon": 3}, ["site_on_another_grid"]),
        ({"lat": np.nan}, ["site_without_place"]),
    ],
)
def test_a_site_is_judged_by_the_gauges(simulated, change, codes):
    table = simulated().sites.assign(lon=lambda own: own["lon"] + 30)
    gauges, site = (read_sites(own, ()).sites for own in (table[:-1], table[-1:].assign(**change)))
    found = site_warnings(site.described_by(["area"]), gauges, ["bridge"])
    assert [told.code for told in found["bridge"]] == codes


@pytest.mark.parametrize("axes", [("POINT_X", "POINT_Y"), ("utm_e", "utm_n"), ("X_L93", "Y_L93")])
def test_a_grids_other_names(axes):
    sites = read_sites(
        TABLE.rename(columns=dict(zip(("lon", "lat"), axes, strict=True))), NAMES
    ).sites
    assert (sites.axes, sites.descriptors) == (("x", "y"), ("area",))
    np.testing.assert_array_equal(sites.coordinates, TABLE[["lon", "lat"]])


@pytest.mark.parametrize("cells", [["1 km2", "20 km2", "3 km2"], ["1.5", "unknown", "large"]])
def test_a_descriptor_among_words_is_named(cells):
    (told,) = read_sites(TABLE.assign(area=cells), NAMES).warnings
    assert (told.code, list(told.facts["names"])) == ("site_columns_passed_over", ["area"])


def test_two_misplaced_gauges_do_not_vouch_for_each_other(simulated):
    table = simulated().sites[:-1].copy()
    table.loc[[2, 5], "lon"] *= -1
    gauges = read_sites(table, ()).sites
    assert [name for name, told in site_warnings(gauges, gauges, ()).items() if told] == [
        "s2",
        "s5",
    ]


def test_a_gauge_whose_area_is_in_other_units(simulated):
    table = simulated().sites[:-1].copy()
    table.loc[3, "area"] *= 100
    gauges = read_sites(table, ()).sites
    found = site_warnings(gauges, gauges, ()).items()
    assert [(name, own.code) for name, told in found for own in told] == [
        ("s3", "descriptor_isolated")
    ]


def test_a_file_of_nothing_but_its_header_twice(tmp_path):
    (path := tmp_path / "sites.csv").write_text("station,area\n" * 2)
    with pytest.raises(bf.InputError, match="give 1 to 10,000 sites"):
        read_sites(path, NAMES)


@pytest.mark.parametrize("others", [{}, {"soil": ["clay", "sand", "peat"]}])
def test_a_first_site_with_a_gap_is_no_row_of_units(others):
    sites = read_sites({"area": [np.nan, 300, 500], **others}, ()).sites
    assert sites.names == ("1", "2", "3")
    np.testing.assert_array_equal(sites.values[:, 0], [np.nan, 300, 500])


def test_a_summary_is_named_and_a_new_site_is_never_one():
    table = {"station": ["min", "max", "mean"], "area": [50, 900, 300]}
    assert read_sites(table, ()).sites.names == ("min", "max", "mean")
    (told,) = read_sites(table, ["min"]).warnings
    assert (told.code, told.facts["name"]) == ("site_summary_left_out", "mean")


@pytest.mark.parametrize("titles", [("area x slope", "rain mm/y"), ("riparian_zone", "lakes")])
def test_descriptors_with_the_words_of_coordinates_or_codes(titles):
    found = read_sites({"station": NAMES, **dict.fromkeys(titles, (0.1, 0.2, 0.4))}, NAMES)
    assert (found.sites.axes, found.sites.descriptors, found.warnings) == ((), titles, [])


@pytest.mark.parametrize("kept", [["station"], ["station", "lat", "lon"]])
def test_the_suffixes_of_a_merge_are_not_taken_for_a_grid_in_silence(kept):
    table = TABLE[[*kept, "area"]].merge(TABLE[["station", "area"]], on="station")
    (told,) = read_sites(table, NAMES).warnings
    assert (told.code, list(told.facts["names"])) == ("coordinates_guessed", ["area_x", "area_y"])
    found = read_sites(table, NAMES, ["area_x"])
    assert (found.sites.descriptors, found.warnings) == (("area_x",), [])
    assert "x" not in found.sites.axes


@pytest.mark.parametrize("title", ["Longitude [W]", "Longitude [°W]", "Longitude W (deg)", "lon_w"])
def test_degrees_west_however_they_are_headed(title):
    for sign in (1, -1):
        table = TABLE.assign(lon=sign * TABLE["lon"]).rename(columns={"lon": title})
        assert_plain(read_sites(table, NAMES))
    with pytest.raises(bf.InputError, match="has both signs"):
        read_sites(table.assign(**{title: [0.8, -0.8, 1]}), NAMES)


def test_a_header_with_both_directions_leaves_the_signs():
    table = TABLE.rename(columns={"lon": "Longitude (E/W)", "lat": "Latitude (N/S)"})
    assert_plain(read_sites(table, NAMES))
