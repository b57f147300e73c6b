import numpy as np
import pytest

from pogs_cli import diagnose, extract
from tests.scenarios import bearing_signal, separation_db, two_faults


@pytest.mark.parametrize("sigma", [0.5, 1, 2])
def test_two_faults_come_apart_when_solved_together(sigma):
    recording, sources = two_faults(sigma)
    diagnosis = diagnose(recording, freqs={"a": 73.2, "b": 117.8})
    together, each = (extract(recording, diagnosis, separate=way) for way in ("together", "each"))
    assert separation_db(together, sources) > 20 > separation_db(each, sources)
    assert np.corrcoef(together["a"], sources["a"])[0, 1] > 0.65


def test_a_cleared_fault_does_not_get_the_found_ones_impacts():
    outer = bearing_signal("BPFO")
    transients = extract(outer, diagnose(outer, rpm=1797, bearing="6205"))
    assert transients["BPFI"].var() < 0.02 * transients["BPFO"].var()
