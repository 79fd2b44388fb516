"""Short ways to write a table and to look at its log."""

import numpy as np

from vdv_core.logs import read_log

INPUTS = ("f_set", "caf", "temp")


def read(text, **options):
    """@05 stands for a timestamp five seconds past ten."""
    return read_log(text.replace("@", "2024-03-14 10:00:").encode(), **options)


def series(log):
    """The values of each role that has any, by time."""
    columns = zip(
        (*log.sensors, *INPUTS), np.column_stack((log.readings, log.inputs)).T, strict=True
    )
    found = {
        role: {t: round(x, 9) for t, x in zip(log.t.tolist(), xs.tolist(), strict=True) if x == x}
        for role, xs in columns
    }
    return {role: values for role, values in found.items() if values}


def said(log):
    return " ".join(log.report.notes)
