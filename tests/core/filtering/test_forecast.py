import numpy as np
import pytest

from tests.oracles import DATA
from vdv_core import InputError, Log, filter_log, predict_from, preset, read_log

DOYLE = preset("doyle")
WHOLE = read_log(DATA / "log.csv")
LOG = Log(WHOLE.t[:12], WHOLE.readings[:12])


def blank_row_at(time):
    """The log up to a time, with an empty row there."""
    earlier = time > LOG.t
    return Log([*LOG.t[earlier], time], [*LOG.readings[earlier], [np.nan] * 3])


@pytest.mark.parametrize("method", ["ekf", "centered"])
@pytest.mark.parametrize("scenario", [DOYLE, DOYLE.replace(k1=30)], ids=["doyle", "stiff"])
def test_each_time_is_what_an_empty_row_there_would_give(scenario, method):
    hair_before, hair_after = np.nextafter(30, 0), np.nextafter(30, 31)
    times = [1, 7, hair_before, hair_after, 33, *np.linspace(115, 500, 9), 1e7]
    predicted = predict_from(scenario, filter_log(scenario, LOG, method), times)
    for time, mean, variance in zip(times, predicted.mean, predicted.variance, strict=True):
        expected = filter_log(scenario, blank_row_at(time), method)
        assert mean == pytest.approx(expected.mean[-1], rel=1e-4)
        assert variance == pytest.approx(expected.variance[-1], rel=1e-4)


def test_the_particles_restart_from_their_rows():
    filtered = filter_log(DOYLE, LOG, "particle")
    assert predict_from(DOYLE, filtered, filtered.t).mean.tolist() == filtered.mean.tolist()
    ahead, expected = predict_from(DOYLE, filtered, [150]), blank_row_at(150)
    variance = filter_log(DOYLE, expected, "particle").variance[-1]
    assert ahead.variance[0] == pytest.approx(variance, rel=0.05)


@pytest.mark.parametrize("times", [[], [-1], [2, 1], [np.nan], [np.inf], ["soon"], [[1, 2]]])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="times must"):
        predict_from(DOYLE, filter_log(DOYLE, LOG), times)
