"""The Accuracy view: every method against the referee."""

from dash import html
from markupsafe import Markup

from layouts.accuracy import figures, tables
from layouts.display import Display
from layouts.markup import Answer, chart, left_out_note, notice_list, section, slot
from vdv_core.accuracy.trial import Trial
from vdv_core.accuracy.verdict import NAMES
from vdv_core.results.estimate import Notice

_NO_MEAN = ("unsettled", "split")  # the verdicts under which quantiles take the place of moments


def panel() -> list[html.Div | html.Section]:
    return [
        slot("accuracy-verdict"),
        html.Div([slot("accuracy-scores"), slot("accuracy-notices")], className="summary"),
        section(
            "Against the referee",
            slot("accuracy-reading", "how-to-read"),
            chart("accuracy-chart", "Each method's mean and variance against the referee"),
        ),
        section(
            "Does the band hold the truth?",
            "An honest 95% band holds 95% of the paths. A smaller variance is not a better one.",
            chart("accuracy-coverage-chart", "The share of paths inside each method's 95% band"),
        ),
        section(
            "Who wins a single draw?",
            "On one draw most of the error is noise, so a better method may win barely half the "
            "time. That is why one plot proves nothing.",
            slot("accuracy-wins"),
        ),
        section(
            "Does a higher order help?",
            slot("accuracy-order-reading", "how-to-read"),
            chart("accuracy-order-chart", "The largest error at each order of the embedding"),
        ),
        section(
            "The shape of the uncertainty",
            "The shaded area is the density of the simulated paths. Each line is the Gaussian that "
            "a method's mean and variance stand for.",
            html.Div(id="accuracy-time", className="view-sliders"),
            chart("accuracy-density-chart", "The density of the charted states at the chosen time"),
        ),
    ]


def answer(trial: Trial, display: Display) -> Answer:
    settled = trial.verdict.sentence.code not in _NO_MEAN
    verdict = Markup('<p class="verdict {}" role="status">{}</p>').format(
        trial.verdict.sentence.code, display.told(trial.verdict.sentence)
    )
    against = figures.moments(trial, display) if settled else figures.quantiles(trial, display)
    return Answer(
        charts={
            "accuracy-chart": against,
            "accuracy-coverage-chart": figures.coverage(trial, display),
            "accuracy-order-chart": figures.orders(trial, display) if settled else None,
            "accuracy-density-chart": figures.densities(trial, display),
        },
        slots={
            "accuracy-verdict": verdict,
            "accuracy-scores": (tables.scores if settled else tables.medians)(trial, display),
            "accuracy-notices": left_out_note(display.scenario, NAMES)
            + notice_list(_notices(trial), display),
            "accuracy-reading": Markup.escape(_reading(trial, settled)),
            "accuracy-wins": tables.wins(trial, display),
            "accuracy-order-reading": Markup.escape(_order_reading(trial, settled)),
        },
    )


def _notices(trial: Trial) -> list[Notice]:
    """Without what the verdict says, or what Lifted repeats of Carleman."""
    told = {("mc", "unsettled"), ("mc", "split"), ("lifted", "negative-concentration")}
    if trial.verdict.sentence.code in _NO_MEAN:
        told.add(("mc", "negative-concentration"))  # of a mean that is not shown
    estimates = [trial.referee, *trial.estimates.values()]
    return [n for e in estimates for n in e.notices if (e.method, n.code) not in told]


def _reading(trial: Trial, settled: bool) -> str:
    paths, split = trial.referee.paths, trial.verdict.sentence.code == "split"
    if not settled:
        return (
            f"The line is the median of {paths:,} simulated paths, and the shades hold 50% and 95% "
            + (
                "of them. The methods estimate the mean, which lies where few of the paths are."
                if split
                else "of them, until too many have run away. The methods estimate the mean, which "
                "a skewed spread pulls off the median."
            )
        )
    return (
        f"The referee is the mean and variance of {paths:,} simulated paths. Lower errors are "
        "better, and an error inside the gray area is lost in the referee's own noise."
    ) + " Lifted has Carleman's mean." * ("lifted" in trial.estimates)


def _order_reading(trial: Trial, settled: bool) -> str:
    if not settled:
        return "Not shown: the referee has no mean or variance of use to measure the orders by."
    text = "The largest error in the charted states when the series is cut at degree N."
    if "carleman" in trial.by_order:
        text += " Carleman expands about the origin, and Centered about the noise-free path."
    return text
