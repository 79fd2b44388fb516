"""Fit on Monday and filter on Tuesday, through the command line, on many simulated plants."""

import contextlib
import csv
import functools
import io
import re
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tests.core.filtering.plant import Plant, days
from vdv_core.cli import main

# The fit starts from rates that are off by factors of 2 to 3.
WRONG = ("--set", "k1=0.03", "--set", "k2=0.01", "--set", "k3=0.006")


@dataclass(frozen=True)
class Case:
    """`cause` is the key that an untracked filter should name."""

    tuesday: Plant
    monday: Plant = field(default_factory=Plant)
    also_fitted: str = ""
    track: str = ""
    cause: str = ""


QUIET, LATE, GROSS, LAB = (
    Plant(beta=0.0015),
    Plant(delay=180),
    Plant(outliers=0.01),
    Plant(lab=True),
)
CASES = {
    "healthy": Case(Plant()),
    "elsewhere": Case(Plant(start=(1.0, 0.3))),
    "quiet": Case(QUIET, QUIET),
    "decay": Case(Plant(decay=0.15), track="auto", cause="k1"),
    "feed drift": Case(Plant(feed_drift=-0.1), track="auto", cause="caf"),
    "feed step": Case(Plant(feed_step=-0.1), track="auto", cause="caf"),
    "late": Case(LATE, LATE, also_fitted=",delay.cb"),
    "biased": Case(replace(LAB, bias=0.1), LAB, track="bias.cb", cause="bias.cb"),
    "drifting": Case(replace(LAB, bias_drift=0.1), LAB, track="bias.cb", cause="bias.cb"),
    "outliers": Case(GROSS, GROSS),
    "drifting, no lab": Case(Plant(bias_drift=0.1), cause="bias.cb"),
    "newly late": Case(LATE, cause="delay.cb"),
}


@dataclass(frozen=True)
class Outcome:
    """Errors are CB's, as the root of the mean square over all rows of all days."""

    error: float
    holding: float  # of the analyzer's last reading
    held: np.ndarray  # the shares of CA and CB that the 95% bands hold
    alarms: int  # days with a warning or a status
    first: int  # days on which the cause is named first, untracked
    named: int  # or as one of two


def vdv(*words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert main([str(word) for word in words]) == 0, err.getvalue()
    return list(csv.DictReader(out.getvalue().splitlines())), re.findall(
        "warning: .*", err.getvalue()
    )


@functools.cache
def saved_fits(plant, also_fitted, count, seed):
    """The files that `vdv fit --save` writes for so many Mondays."""
    texts, keys = [], "k1,k2,k3,alpha,beta" + also_fitted
    lab = ("--column", "lab_cb=LIMS", "--sd", "lab_cb=0.01") * plant.lab
    with tempfile.TemporaryDirectory() as folder:
        log, saved = Path(folder, "log.csv"), Path(folder, "plant.toml")
        for monday in days([plant] * count, seed, monday=True):
            log.write_text("".join(monday.lines()))
            vdv("fit", "doyle", log, *WRONG, "--fit", keys, "--held", "cb", *lab, "--save", saved)
            texts.append(saved.read_text())
    return texts


def outcome(name, count, mondays, seed=0):
    """Of `count` Tuesdays, which take turns at the fits of so many Mondays."""
    case = CASES[name]
    fits = saved_fits(case.monday, case.also_fitted, mondays, seed)
    tuesdays = days([case.tuesday] * count, 100 * seed + list(CASES).index(name))
    squares, holding, held, alarms, ranks = [], [], [], 0, []
    with tempfile.TemporaryDirectory() as folder:
        log, saved = Path(folder, "log.csv"), Path(folder, "plant.toml")
        for number, tuesday in enumerate(tuesdays):
            saved.write_text(fits[number % mondays])
            log.write_text("".join(tuesday.lines()))
            rows, warnings = vdv("filter", saved, log, "--track", case.track)
            mean, variance = (
                np.array([[float(row[f"ekf_{x}{kind}"]) for x in ("ca", "cb")] for row in rows])
                for kind in ("", "_var")
            )
            errors = mean - tuesday.truth[:, :2]
            squares.append(np.mean(errors[:, 1] ** 2))
            holding.append(np.nanmean((tuesday.held(1) - tuesday.truth[:, 1]) ** 2))
            held.append(np.mean(errors**2 < 1.96**2 * variance, axis=0))
            warnings = [text for text in warnings if "ekf: " in text]
            alarms += bool(warnings) or any(row["status"] for row in rows)
            if case.cause:
                said = " ".join(vdv("filter", saved, log)[1] if case.track else warnings)
                cures = [*dict.fromkeys(re.findall(r"(?:Try|, or) --\w+ ([\w.]+)", said))]
                ranks.append(cures.index(case.cause) if case.cause in cures else 9)
    error, holding = np.sqrt(np.mean([squares, holding], axis=1))
    first, named = (sum(rank < most for rank in ranks) for most in (1, 2))
    return Outcome(float(error), float(holding), np.mean(held, axis=0), alarms, first, named)
