import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import slider_scenario
from vdv_core import InputError, predict, preset, read_log
from vdv_core.filtering import log_lines, simulate_log

DOYLE = preset("doyle")


def test_each_sensor_reads_the_true_path_at_its_own_pace():
    s = DOYLE.replace(t_end=0.6)
    log, truth = simulate_log(s, {"f": 0.1, "cb": 0.3, "ca": 0}, {"f": 0, "cb": 0})
    assert log.t.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert truth.mean.tolist() == predict(s, "true", log.t).mean.tolist()
    read = ~np.isnan(log.readings)
    assert [np.flatnonzero(column).tolist() for column in read.T] == [[], [0, 3, 6], [*range(7)]]
    assert log.readings[read].tolist() == truth.mean[read].tolist()


def test_the_noise_is_independent_and_scales_with_sd():
    def noise(scenario, sd):
        log, truth = simulate_log(scenario, {"ca": 0.1, "cb": 0.1}, {"ca": sd, "cb": sd})
        return (log.readings - truth.mean)[:, :2].T

    assert np.cov(noise(DOYLE, 1)) == pytest.approx(np.eye(2), abs=0.1)
    assert noise(DOYLE, 0.01) == pytest.approx(noise(DOYLE, 1) / 100)
    assert abs(np.corrcoef(noise(DOYLE, 1)[0], noise(DOYLE.replace(seed=1), 1)[0])[0, 1]) < 0.1


@settings(max_examples=40)
@given(slider_scenario, st.dictionaries(st.sampled_from(["ca", "cb", "f"]), st.floats(0.5, 100)))
def test_the_csv_reads_back_exactly(scenario, counts):
    log, _ = simulate_log(scenario, {key: scenario.t_end / n for key, n in counts.items()}, {})
    read = read_log("".join(log_lines(log)).encode())
    np.testing.assert_array_equal(read.t, log.t)
    np.testing.assert_array_equal(read.readings, log.readings)
    assert all(column.unit_stated for column in read.report.columns)


@pytest.mark.parametrize(
    ("every", "message"),
    [
        ({"f": 1e-300}, "at most 10,000 rows"),
        ({"f": 0.05, "cb": 0.051}, "at most 10,000 rows"),
        ({"f": -1}, "every of f must be"),
        ({"t": 1}, "Unknown sensor 't'"),
    ],
)
def test_bad_periods_are_refused(every, message):
    with pytest.raises(InputError, match=message):
        simulate_log(DOYLE, every, {})
