import pytest

from pogs_cli.history.series import from_columns, from_name, series_of


@pytest.mark.parametrize(
    ("file", "moment"),
    [
        ("2004.02.16.03.12.39", "2004-02-16 03:12:39"),
        ("pump3_20240131_1430.wav", "2024-01-31 14:30:00"),
        ("2024-01-31T14-30-05Z.h5", "2024-01-31 14:30:05"),
        ("2024-01-31/de.wav", "2024-01-31 00:00:00"),
        ("2024-01-31_1450rpm.wav", "2024-01-31 00:00:00"),
        ("2024-01-31_6205.wav", "2024-01-31 00:00:00"),
        ("serial_20249999.wav", "None"),
        ("01-02-2024.wav", "None"),
    ],
)
def test_times_in_names(file, moment):
    assert str(from_name(file)) == moment


def test_times_in_manifests_are_never_guessed():
    assert str(from_columns({"Date": "31.01.2024", "Time": "14:30"})[0]) == "2024-01-31 14:30:00"
    assert str(from_columns({"date": "1/31/2024 2:30 PM"})[0]) == "2024-01-31 14:30:00"
    moment, warnings = from_columns({"date": "01/02/2024"})
    assert moment is None
    assert "unclear" in warnings[0]


@pytest.mark.parametrize("source", ["name", "file", "manifest"])
def test_series_are_told_apart_by_all_but_the_date(source):
    files = ("2024-01-01/pump1.wav", "2024-02-01/pump1.wav", "2024-01-01/pump2.wav")
    first, second, other = (series_of(file, {}, source) for file in files)
    assert first == second != other
