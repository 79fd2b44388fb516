"""Logs built directly, and what crosses a process boundary."""

import pickle

import numpy as np
import pytest

from vdv_core.errors import InputError
from vdv_core.logs import MAX_ROWS, Log, LogError, read_log


def test_array_likes_are_converted():
    log = Log([0, 1, 1], [[1, None, 3]] * 3)
    assert log.t.dtype == log.readings.dtype == np.float64
    np.testing.assert_equal(log.readings[2], [1, np.nan, 3])


@pytest.mark.parametrize(
    ("t", "readings", "message"),
    [
        ([], np.empty((0, 3)), "n ≥ 1"),
        ([0], [1, 2, 3], r"shape \(1, 3\)"),
        ([1, 0], np.ones((2, 3)), "must not decrease"),
        ([np.nan], np.ones((1, 3)), "finite"),
        ([0], [[1, np.inf, 3]], "finite"),
        (["soon"], np.ones((1, 3)), "real numbers"),
        (np.array(["2024-03-01"], "datetime64[ns]"), np.ones((1, 3)), "real numbers"),
        ([0, 1], [[1, 2, 3], [1]], "real numbers"),
        (np.zeros(MAX_ROWS + 1), np.ones((MAX_ROWS + 1, 3)), "250,000 rows"),
    ],
)
def test_invalid_logs(t, readings, message):
    with pytest.raises(InputError, match=message):
        Log(t, readings)


def test_pickling():
    log = read_log(b"t,F\n0,1\n5,Bad\n")
    copy = pickle.loads(pickle.dumps(log))
    assert (copy.t.tolist(), copy.report) == ([0, 5], log.report)
    error = pickle.loads(pickle.dumps(LogError("Why.", "units", ("t", "F"))))
    assert (str(error), error.key, error.headers) == ("Why.", "units", ("t", "F"))
