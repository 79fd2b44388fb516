"""Reading simulated logs: growth with size, and speed and agreement against another checkout.

python -m benchmarks.reading [CHECKOUT]
"""

import importlib
import io
import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import openpyxl

from benchmarks.timing import cost, race
from tests.oracles import DATA
from vdv_core.logs import MAX_ROWS, Log, read_log

Reader = Callable[[bytes], Log]


def reader_in(checkout: str) -> Reader:
    """Imports a second vdv_core, and puts this one back."""

    def unload() -> dict[str, object]:
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.startswith("vdv_core")}

    ours = unload()
    sys.path.insert(0, checkout)
    theirs = importlib.import_module("vdv_core.logs").read_log
    sys.path.pop(0)
    unload()
    sys.modules.update(ours)
    return theirs


def simulated(count: int, stamped: bool) -> list[tuple[object, float, float]]:
    values = np.random.default_rng(0).normal([1.1, 0.1], [0.05, 0.01], (count, 2)).round(6)
    start = datetime(2024, 5, 14)
    times = (start + timedelta(seconds=i) if stamped else i for i in range(count))
    return [(t, cb, f) for t, (cb, f) in zip(times, values.tolist(), strict=True)]


def wide(count: int, stamped: bool = True) -> bytes:
    lines = (f"{t},{cb},{f}\n" for t, cb, f in simulated(count, stamped))
    return "".join(["time,CB,F\n", *lines]).encode()


def german(count: int) -> bytes:
    rows = simulated(count, True)
    lines = (f"{t:%d.%m.%Y %H:%M:%S};" + f"{cb};{f}\n".replace(".", ",") for t, cb, f in rows)
    return "".join(["Zeit;CB;F\n", *lines]).encode()


def long(count: int) -> bytes:
    lines = (f"CB,{t},{cb},Good\nF,{t},{f},Good\n" for t, cb, f in simulated(count, True))
    return "".join(["Tag,Time,Value,Quality\n", *lines]).encode()


def workbook(count: int) -> bytes:
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in [("time", "CB", "F"), *simulated(count, True)]:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def compare(theirs: Reader) -> None:
    files = {
        "the example log": (DATA / "log.csv").read_bytes(),
        "50,000 rows, seconds": wide(50_000, stamped=False),
        "50,000 rows, ISO timestamps": wide(50_000),
        "50,000 rows, German": german(50_000),
        "5,000 rows, xlsx": workbook(5_000),
    }
    for title, data in files.items():
        ours, other = read_log(data), theirs(data)
        np.testing.assert_array_equal(ours.t, other.t)
        np.testing.assert_array_equal(ours.readings, other.readings)
        race(title, partial(read_log, data), partial(theirs, data), rounds=7)


if __name__ == "__main__":
    if sys.argv[1:]:
        compare(reader_in(sys.argv[1]))
    else:
        for write in (wide, long):
            for count in (MAX_ROWS // 10, MAX_ROWS):
                print(f"{write.__name__}, {count:,} times: {cost(partial(read_log, write(count)))}")
