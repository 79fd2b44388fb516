"""Whatever shape a log is exported in, it reads as the clean one. Damaged, it never crashes."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.logs.shapes import export
from vdv_core.logs import inspect_log, read_log


def check_shape(seed):
    shape, data, options, t, values = export(seed)
    log = read_log(data, **options)
    assert_allclose(log.t, t, rtol=0, atol=1e-9, err_msg=shape)
    assert_allclose(np.column_stack((log.readings, log.inputs)), values, rtol=1e-8, err_msg=shape)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_every_shape_reads_as_the_clean_log(first):
    for seed in range(first, first + 50):
        check_shape(seed)


PIECES = [b",", b";", b"\n", b'"', b"", b"0", b"9e99", b"-", b":", b"<", b"Bad", b"Time", b"\xff"]
OPTIONS = [{}, {"every": 2}, {"zone": "Asia/Tehran"}, {"units": {"time": "min"}}, {"held": "f"}]


def check_damaged(seed):
    _, data, options, *_ = export(seed // 10)
    rng = random.Random(seed)
    for _ in range(rng.choice([1, 2, 8])):
        at = int(len(data) * rng.random() ** 3)  # mostly in the header
        is_text = not data.startswith((b"PK", b"\xd0"))
        piece = rng.choice(PIECES) if is_text else rng.randbytes(1)
        data = data[:at] + piece + data[at + (rng.choice([0, 1, 9, 90]) if is_text else 1) :]
    columns = {rng.choice(["time", "cb", "temp"]): rng.choice([None, *range(1, 9)])}
    found = inspect_log(data, **options | rng.choice([*OPTIONS, {"columns": columns}]))
    if found.log:
        assert found.log.t[0] == 0
    assert all(map(str.isprintable, found.log.report.notes if found.log else [str(found.error)]))


@pytest.mark.study
@pytest.mark.parametrize("first", range(0, 600, 200))
def test_a_damaged_export_gives_a_log_or_a_message(first):
    for seed in range(first, first + 200):
        check_damaged(seed)
