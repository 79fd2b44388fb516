"""What the paper prints, and the same quantities recomputed.

Dhruvi S. Bhatt and Shambhu N. Sharma, *Estimation of the van de Vusse reactor via Carleman
embedding*. Printed numbers are kept as text, since their last digit says how exact they are.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from vdv_core.arrays import Array
from vdv_core.methods.table import predict
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.presets import preset

ESTIMATORS = ("carleman", "ekf")
# The columns of both tables, as a method and a state (0 for CA, 1 for CB).
COLUMNS = (("carleman", 0), ("ekf", 0), ("carleman", 1), ("ekf", 1))
TOLERANCE = 0.03


@dataclass(frozen=True)
class Case:
    """One of the paper's two parameter sets."""

    preset: str
    path_methods: tuple[str, ...]
    table: int
    table_var_f0: float  # the starting variance of F with which the table comes out
    variances: Mapping[float, str]  # by time in s, in the order of COLUMNS
    peak_errors: tuple[str, ...]  # as the text describes its draw, in the order of COLUMNS


FIRST = Case(
    preset="paper-1",
    path_methods=("true", "bilinear", *ESTIMATORS),
    table=2,
    table_var_f0=5,  # the text states 0.01
    variances={
        0.5: "1.08 1.09 0.97 0.99",
        5: "1.62 6.10 0.77 1.78",
        10: "1.97 11.23 0.63 3.28",
        20: "2.19 12.53 0.50 5.13",
        50: "1.52 4.53 0.43 3.68",
        100: "0.48 0.76 0.25 0.92",
        150: "1.13 0.16 0.09 0.20",
        200: "0.03 0.04 0.03 0.05",
    },
    peak_errors=("< 0.20", "> 0.30", "< 0.25", "> 0.25"),
)
SECOND = Case(
    preset="paper-2",
    path_methods=("true", *ESTIMATORS),
    table=4,
    table_var_f0=0.09,
    variances={
        0.5: "0.97 0.97 0.98 0.98",
        5: "0.93 0.84 0.87 0.87",
        10: "0.86 0.76 0.80 0.82",
        20: "0.72 0.71 0.68 0.90",
        50: "0.37 0.67 0.52 1.71",
        100: "0.107 0.41 0.32 2.40",
        150: "0.02 0.177 0.16 1.80",
        200: "0.007 0.06 0.06 1.61",
        300: "0.0005 0.0067 0.0092 0.1992",
        400: "0.00003 0.0005 0.00109 0.0277",
    },
    peak_errors=("≈ 0.06", "≈ 0.10", "< 0.15", "> 0.15"),
)
CASES = (FIRST, SECOND)


@dataclass(frozen=True)
class Cell:
    """One variance of a printed table, with ours."""

    t: float
    method: str
    state: int
    printed: str
    ours: float

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def agrees(self) -> bool:
        """Within `TOLERANCE`, or one unit of the last printed digit."""
        printed = float(self.printed)
        return abs(self.ours - printed) <= max(TOLERANCE * printed, 10.0**-self.decimals)


@dataclass(frozen=True)
class Reproduction:
    stated: dict[str, Estimate]  # with the values that the text states, on one noise draw
    tabled: dict[str, Estimate]  # the estimators, with `table_var_f0`
    cells: list[Cell]
    stated_cells: list[Cell]  # what the table would hold with the stated values


def reproduce(case: Case, seed: int = 0) -> Reproduction:
    stated = preset(case.preset, seed=seed)
    tabled = stated.replace(var_f0=case.table_var_f0)
    return Reproduction(
        {method: predict(stated, method) for method in case.path_methods},
        {method: predict(tabled, method) for method in ESTIMATORS},
        table_cells(case, tabled.var_f0),
        table_cells(case, stated.var_f0),
    )


def table_cells(case: Case, var_f0: float) -> list[Cell]:
    scenario, times = preset(case.preset, var_f0=var_f0), list(case.variances)
    ours = {method: variances(predict(scenario, method, times)) for method in ESTIMATORS}
    return [
        Cell(t, method, state, printed, float(ours[method][row, state]))
        for row, (t, line) in enumerate(case.variances.items())
        for (method, state), printed in zip(COLUMNS, line.split(), strict=True)
    ]


def variances(estimate: Estimate) -> Array:
    if estimate.variance is None:
        raise ValueError(f"{estimate.method} is a single path, and has no variance.")
    return estimate.variance
