"""The charts of a point's history, as `templates/charts.js` takes them."""

from pogs_cli.machine.zones import BOUNDARIES
from pogs_cli.store.records import Record


def trend_charts(state: Record) -> list[Record]:
    """Return the charts of impact level, peak and velocity, as far as there is anything to draw."""
    data, charts = state["charts"], []
    if data["levels"]:
        charts.append(
            {
                "title": "Impact level (0 where no impacts show)",
                "keyed": True,
                "y": state["unit"] or "file's units",
                "series": [_series(name, points) for name, points in data["levels"].items()],
            }
        )
    if data["peak"]:
        levels = zip(("normal", "limit"), ("green", "red"), data["peak_limits"] or (), strict=False)
        charts.append(
            {
                "title": "High-frequency peak",
                "y": state["unit"] or "file's units",
                "series": [_series("peak", data["peak"])],
                "limits": [{"at": at, "name": name, "ink": ink} for name, ink, at in levels],
                "reach": max(data["peak_limits"] or [0]),
            }
        )
    if data["velocity"]:
        zones = zip("BCD", BOUNDARIES.get(data["iso_class"], ()), strict=False)
        charts.append(
            {
                "title": "Overall velocity",
                "y": "mm/s RMS",
                "series": [_series("velocity", data["velocity"])],
                "limits": [{"at": mm_s, "name": f"zone {zone}"} for zone, mm_s in zones],
            }
        )
    return [chart | {"x": "date", "height": 190} for chart in charts]


def _series(name: str, points: list[list[float]]) -> Record:
    times, values = zip(*points, strict=True)
    return {"name": name, "x": times, "y": values, "style": "dots"}
