import pytest

from pogs_cli.history.trend import Point, course


def points(scores, levels=None):
    levels = levels or [1.0] * len(scores)
    statuses = [{0: "clear", 0.8: "suspect", 2: "fault"}[score] for score in scores]
    return [Point(str(i), *pair) for i, pair in enumerate(zip(statuses, levels, strict=True))]


@pytest.mark.parametrize(
    ("scores", "since", "fault_since"),
    [
        ([0, 0.8, 0, 0, 0.8, 2, 2], "4", "5"),
        ([0, 2, 2, 0, 2, 2], "1", "1"),
        ([0, 2, 0, 2, 2], "3", "3"),
        ([0, 0.8, 0.8, 0.8], "1", None),
        ([0, 2, 2, 0], "1", "1"),
    ],
)
def test_a_trend_starts_where_the_fault_stayed(scores, since, fault_since):
    found = course(points(scores))
    assert (found.since, found.fault_since) == (since, fault_since)


def test_a_fault_that_went_away_has_no_course_and_growth_is_by_level():
    assert course(points([2, 2, 2, 0, 0])) is None
    for levels, direction in (
        ([1, 2, 3], "growing"),
        ([1, 1.2, 1.1], "steady"),
        ([3, 2, 1], "falling"),
    ):
        assert course(points([2, 2, 2], levels)).direction == direction
