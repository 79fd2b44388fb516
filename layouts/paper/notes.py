"""What the Paper view says in words: what comes out, what was assumed, what does not hold."""

from collections.abc import Sequence

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CA, CB, number, open_button
from layouts.paper.tables import moment
from vdv_core.accuracy.paper import FIRST, TOLERANCE, Case, Cell, Reproduction
from vdv_core.scenarios.presets import preset

# var CA on paper-1 at one time, from the 2,000,000 simulated paths of tests/data/predictions.json.
SAMPLED_TIME, SAMPLED_VARIANCE = 20, 0.420


def verdict(reproductions: Sequence[Reproduction]) -> Markup:
    cells = [cell for ours in reproductions for cell in ours.cells]
    return Markup(
        "<h2>{agreeing} of the paper’s {count} printed variances come out</h2>"
        "<p>D. S. Bhatt and S. N. Sharma, <cite>Estimation of the van de Vusse reactor via "
        "Carleman embedding</cite>, recomputed. Those agree within {tolerance:.0%} or one unit of "
        "the last digit, given the assumptions at the end of this page; the other {rest} look like "
        "misprints. We could not confirm that its estimate is better than the EKF’s.</p>"
    ).format(
        agreeing=_agreeing(cells),
        count=len(cells),
        tolerance=TOLERANCE,
        rest=len(cells) - _agreeing(cells),
    )


def draw(case: Case, seed: int) -> Markup:
    """tests/views/test_paper.py repeats both counts."""
    remark = (
        "About a third of our seeds 0 to 999 give Carleman the smaller peak error in {}."
        if case is FIRST
        else "The paper’s was a calm one: none of our seeds 0 to 999 keeps errors that small."
    )
    return Markup("<p>Ours is the draw of seed {}. {}</p>").format(seed, Markup(remark).format(CA))


def variance_caption(case: Case, ours: Reproduction, seed: int, display: Display) -> Markup:
    stated = preset(case.preset).var_f0
    text = Markup("The noise draw plays no part here. {} of {} values agree").format(
        _agreeing(ours.cells), len(ours.cells)
    )
    if case.table_var_f0 == stated:
        text += f", with the stated starting variance of F, {_flow_variance(stated, display)}."
    else:
        text += (
            f" if the starting variance of F is {_flow_variance(case.table_var_f0, display)}, as "
            f"drawn. With the stated {_flow_variance(stated, display)}, "
            f"{_agreeing(ours.stated_cells)} do, and the EKF follows the faint line. "
        )
        label = f"Open Table {case.table}’s case"
        text += open_button(label, case.preset, view="compare", var_f0=case.table_var_f0, seed=seed)
    return Markup("<h3>Variances</h3><p>{}</p>").format(text)


def notes(first: Reproduction, display: Display) -> Markup:
    stated = preset(FIRST.preset)
    cells = [cell for cell in first.stated_cells if (cell.t, cell.state) == (SAMPLED_TIME, 0)]
    return Markup(
        "<div><h2>What we had to assume</h2><ul>"
        "<li><b>The starting variances of {ca} and {cb}</b> are not given. With {var:g} (mol/L)² "
        "for both, the tables come out.</li>"
        "<li><b>Table 2 needs a starting variance of F of {needed},</b> where the text states "
        "{stated}. We use that for Fig. 4 too, which the text describes as the same result. "
        "Figs. 1 to 3 keep the stated value.</li>"
        "<li><b>The true path starts at the mean,</b> and the bilinear path shares its noise.</li>"
        "<li><b>A few printed equations have slips,</b> so we derive ours from the model.</li>"
        "</ul></div>"
        "<div><h2>What does not hold</h2><ul>"
        "<li><b>A smaller variance is not a better one:</b> the better one is nearer the truth. "
        "On the first set as stated, at {time} {unit}, Carleman gives {ca} a variance of "
        "{carleman} and the EKF {ekf}. Two million simulated paths, our reference run, give "
        "{sampled}.</li>"
        "<li><b>One draw cannot rank two methods.</b> Press “New noise” a few times, and the "
        "smaller peak error changes sides.</li>"
        "<li><b>With no mean flow, the feed often runs backwards.</b> On the second set some "
        "paths then run away, and their sample mean and variance never settle.</li>"
        "</ul>{button}</div>"
    ).format(
        ca=CA,
        cb=CB,
        var=stated.var_ca0,
        needed=_flow_variance(FIRST.table_var_f0, display),
        stated=_flow_variance(stated.var_f0, display),
        time=moment(SAMPLED_TIME, display),
        unit=display.unit,
        sampled=number(SAMPLED_VARIANCE),
        button=open_button("Judge them over many draws in Accuracy", FIRST.preset, view="accuracy"),
        **{cell.method: number(cell.ours) for cell in cells},
    )


def _agreeing(cells: Sequence[Cell]) -> int:
    return sum(cell.agrees for cell in cells)


def _flow_variance(value: float, display: Display) -> str:
    flow = display.state("f")
    return f"{value * flow.factor**2:.8g}\N{NO-BREAK SPACE}{flow.variance_unit}"
