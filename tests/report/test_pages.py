import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import image

from tests.scenarios import MACHINE, SAMPLES, bearing_signal, pogs, save

FILE = "<img src=x onerror=alert(1)> $a^^b$ [red] #%轴.csv"
CHANNEL = r"</title><script>alert(2)</script> $\bad$ Привет"


def awkward_file(folder):
    text = (SAMPLES / "outer.csv").read_text().replace("time_s,signal", f"time_s,{CHANNEL}")
    (folder / FILE).write_text(text, encoding="utf-8")
    return folder / FILE


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_the_index_sorts_and_leads_to_a_report_where_names_stay_text(here, page):
    files = (SAMPLES / "healthy.wav", awkward_file(here).name, "missing.wav")
    pogs("detect", *files, *MACHINE)
    page.goto((here / "pogs-results/index.html").as_uri())
    verdicts = page.locator("tbody td:first-child")
    assert verdicts.all_text_contents() == ["fault", "error", "clear"]
    page.get_by_role("button", name="Score").click()
    assert verdicts.all_text_contents() == ["error", "clear", "fault"]
    page.get_by_role("button", name="Score").click()
    assert verdicts.all_text_contents() == ["fault", "clear", "error"]
    page.locator("tbody a").click()
    assert page.inner_text("h1").startswith("Damage found: outer race")
    assert f"{FILE}, channel {CHANNEL}" in page.inner_text("header")
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 500)") == [True] * 5
    assert page.locator("img:visible").count() == 2
    page.locator("summary").first.click()
    assert page.locator("img:visible").count() == 3


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_figures(here):
    file = awkward_file(here).name
    assert pogs("detect", file, *MACHINE, "--no-write", "--plot", "f.svg").status == 0
    text = "".join(ElementTree.parse("f.svg").getroot().itertext())
    assert CHANNEL in text
    assert "$a^^b$ [red]" in text


def test_a_report_stays_small_with_many_rates_and_a_longer_record(here):
    file = save(here / "long.wav", bearing_signal("BPFI", fs=6000, duration=21))
    rates = [f"--freq={hz}" for hz in range(31, 160, 9)]
    (record,) = pogs("detect", file, *MACHINE, *rates, "--json").records
    assert 500_000 < Path(record["report_file"]).stat().st_size < 2_000_000


def test_an_inconclusive_report_clears_nothing(here):
    (record,) = pogs(
        "detect", SAMPLES / "outer.wav", *MACHINE, "--duration", "0.1", "--json"
    ).records
    html = Path(record["report_file"]).read_text(encoding="utf-8")
    assert "cannot tell" in html
    assert "Cleared" not in html


@pytest.mark.parametrize(
    "words",
    [
        ["simulate", "--no-write"],
        ["denoise", SAMPLES / "outer.wav", "--method", "kurtogram", "--no-write"],
        ["envelope", SAMPLES / "outer.wav"],
        ["roc", "--trials", "1", "--method", "pogs"],
    ],
    ids=lambda words: words[0],
)
def test_plot_draws_data(here, words):
    assert pogs(*words, "--plot", "f.png").status == 0
    pixels = image.imread("f.png")[..., :3]
    assert np.count_nonzero(pixels[..., 2] - pixels[..., 0] > 0.4) > 500  # the blue of the data
