"""From what is printed on a bearing to its orders."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pogs_cli import Bearing, PogsError, diagnose
from pogs_cli.machine import estimates
from pogs_cli.machine.designation import rows_of, size_of
from tests.scenarios import bearing_signal, named, pogs


@pytest.mark.parametrize(
    ("printed", "kind", "bore", "outside"),
    [
        ("6309", "deep", 45, 100),
        ("62052RS", "deep", 25, 52),
        ("SKF 6310-2RS1/C3", "deep", 50, 110),
        ("fag6203.2zr", "deep", 17, 40),
        ("608-2Z", "deep", 8, 22),
        ("61806", "deep", 30, 42),
        ("UC208", "deep", 40, 80),
        ("7310 BEP", "angular", 50, 110),
        ("NU 216", "cylindrical", 80, 140),
        ("NJ2212 ECP", "cylindrical", 60, 110),
        ("22220 E", "spherical", 100, 180),
        ("32210", "tapered", 50, 90),
    ],
)
def test_a_designation_gives_the_type_and_the_standard_size(printed, kind, bore, outside):
    size = size_of(printed)
    assert (size.kind.startswith(kind), size.bore, size.outside) == (True, bore, outside)
    (record,) = pogs("bearing", *printed.split(), "--json").records
    orders = {fault["name"]: fault["order"] for fault in record["faults"]}
    assert orders["BPFO"] + orders["BPFI"] == pytest.approx(record["bearing"]["elements"])


def test_outside_diameters_grow_with_the_bore_and_the_series():
    rows = rows_of("outside_diameters.csv")
    for series in "890234":
        column = [float(row[series]) for row in rows if row[series]]
        assert column == sorted(column)
    for row in rows:
        across = [float(row[key]) for key in ("bore", *"890234") if row[key]]
        assert across == sorted(set(across))


@given(st.sampled_from(["60", "62", "63", "618", "73", "NU2", "223", "322"]), st.integers(8, 22))
def test_every_count_of_an_estimate_fits_its_circle(series, number):
    bearing = Bearing.named(f"{series}{number:02}")
    for count in bearing.counts or [bearing.elements]:
        assert 0.33 < bearing.with_count(count).orders["FTF"] < 0.48


def test_each_published_bearing_is_among_the_estimates_made_without_it():
    for real in estimates.published():
        others = [each for each in estimates.published() if each.size.name != real.size.name]
        assert real.elements in estimates.estimate(real.size, others).counts


@pytest.mark.parametrize("name", ["6299", "1206", "ZA-2116"])
def test_another_size_is_never_offered_as_a_spelling(name):
    with pytest.raises(PogsError, match="No bearing") as raised:
        Bearing.named(name)
    assert "Did you mean" not in str(raised.value)


@pytest.mark.parametrize("fault", ["BPFO", "BPFI"])
@pytest.mark.parametrize(("count", "geometry"), [(8, "8x17.5x72.5"), (9, "9x15.1x72.5")])
def test_the_count_that_fits_is_found_and_told(fault, count, geometry):
    found = diagnose(bearing_signal(fault, bearing=geometry, duration=4), rpm=1797, bearing="6309")
    assert (named(found), found.faults[0].elements) == ([fault], count)
    assert f"{count} elements fit" in " ".join(found.faults[0].reasons)


@pytest.mark.parametrize("fault", ["BPFO", "BPFI"])
def test_the_count_alone_is_enough_for_the_races(fault):
    assert named(diagnose(bearing_signal(fault), rpm=1797, bearing=Bearing(9))) == [fault]


@pytest.mark.parametrize("fault", ["BPFO", "BPFI", "BSF"])
def test_with_only_a_speed_a_part_is_suggested_but_not_named(fault):
    found = diagnose(bearing_signal(fault, duration=4, sigma=0.5), rpm=1797)
    assert (found.verdict, found.rates[0].likely_kind) == ("suspect", fault)
    assert "`bearing`" in " ".join(found.rates[0].reasons)


@pytest.mark.parametrize(("order", "warned"), [(2.357, True), (4.713, False)])
def test_a_bsf_that_is_the_spin_gets_a_warning(order, warned):
    orders = {"BPFO": 3.585, "BPFI": 5.415, "BSF": order}
    warnings = diagnose(bearing_signal(), rpm=1797, orders=orders).warnings
    assert any("give 4.714" in warning for warning in warnings) == warned


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_catalogue_is_read_as_a_spreadsheet_saved_it(here, encoding):
    rows = "Designation;Balls;Ball diameter;Pitch;BPFO;BPFI;Store\r\n6309;8;17,5;72,5;;;Süd\r\n"
    (here / "own.csv").write_text(rows + "Lüfter 2;;;;4,6;6,4;\r\n;;;;;;\r\n", encoding, newline="")

    def outer(name):
        (record,) = pogs("bearing", name, "--catalogue", "own.csv", "--json").records
        return record["faults"][0]["order"]

    assert outer("SKF 6309-2Z") == pytest.approx(4 * (1 - 17.5 / 72.5))
    assert outer("Lüfter 2") == 4.6


def test_a_wrong_row_of_a_catalogue_is_named(here):
    (here / "own.csv").write_text("name,BPFO,BPFI\nA,3.6,5.4\nB,107,102\n")
    ran = pogs("bearing", "A", "--catalogue", "own.csv")
    assert (ran.status, "own.csv, line 3" in ran.err) == (2, True)
