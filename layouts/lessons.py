"""One-click lessons. The views' tests check what each of them claims."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    state: dict[str, Any]  # a preset, and the keys and options that differ from it


_QUIET_LOOP: dict[str, Any] = {
    "preset": "doyle", "view": "control", "t_end": 900, "control.ti": 50, "control.tolerance": 0.02,
    **dict.fromkeys(("beta", "var_ca0", "var_cb0", "var_f0", "sd_cb"), 0),
}  # fmt: skip
LESSONS = {
    "bias": Lesson(
        "Why the EKF's mean is biased",
        "The EKF follows the noise-free path, but the reactor is nonlinear, so noise that averages "
        "to zero still shifts the average concentration. Here the EKF's error stands far above the "
        "referee's noise while Centered's stays inside it; halve β, and the bias is quartered.",
        {"preset": "doyle", "var_ca0": 0, "var_cb0": 0, "var_f0": 0, "view": "accuracy"},
    ),
    "center": Lesson(
        "Why the expansion point matters",
        "This reactor rests at CA = 3 mol/L, far from the origin about which the paper expands, so "
        "the dropped terms are large and Carleman drifts off to a wrong level. Centered is the "
        "same embedding about the noise-free path, where what it drops is tiny.",
        {"preset": "doyle", "bands": False, "log_var": True, "view": "compare"},
    ),
    "variance": Lesson(
        "A smaller variance is not a better one",
        "In the setting of its Table 2, the paper counts it as a win that Carleman reports far "
        "less variance than the EKF. But Carleman's 95% band holds even fewer of the simulated "
        "paths than the EKF's does, so it is only the more overconfident of the two.",
        {"preset": "paper-1", "var_f0": 5, "view": "accuracy"},
    ),
    "inverse": Lesson(
        "An inverse response under noise",
        "At 100 s the flow's set-point doubles. More flow first washes B out, and only then brings "
        "in the A that makes more of it, so CB dips before it rises. The estimates show the dip "
        "plainly. On one true path the flow's noise can hide it: press New noise a few times.",
        {"preset": "doyle", "step_at": 100, "step_f": 0.09528, "bands": False, "view": "compare"},
    ),
    "failure": Lesson(
        "When every method fails",
        "In the paper's second case the flow stays negative for minutes at a time, and negative "
        "flow multiplies the concentrations, so some paths run away. No mean or variance describes "
        "such a spread: Centered says so early, and only the median and quantiles still hold.",
        {"preset": "paper-2", "view": "accuracy"},
    ),
    "ignition": Lesson(
        "Ignition: when no mean is of use",
        "This tank runs cool, but a spell of low flow lets it warm up, which speeds the reaction, "
        "which warms it further. Some paths ignite and stay hot, and the mean lies between the two "
        "groups. Press New noise to see both fates; raise the mean flow, and fewer ignite.",
        {"preset": "exothermic", "charted": "A,T", "unit": "h", "bands": False, "view": "compare"},
    ),
    "gain": Lesson(
        "The inverse response limits the gain",
        "More flow first dilutes B, and only later makes more of it. A PI with a high gain answers "
        "that dip with still more flow, and overshoots. Here the noise is off and the gain margin "
        "is 1.3: drag the gain past 0.43, and the swings grow until the flow hits its limits.",
        _QUIET_LOOP | {"control.kc": 0.33},
    ),
    "delay": Lesson(
        "A late analyzer costs margin",
        "With a prompt analyzer this PI has a gain margin of 1.9. Here each reading is 40 s old, "
        "which leaves 1.3, and the loop rings. Drag the delay to 0, and then past 80 s. The MPC "
        "hardly minds, since its model carries each reading forward to the present.",
        _QUIET_LOOP | {"control.kc": 0.22, "delay.cb": 40},
    ),
    "peak": Lesson(
        "A target near the peak loses the loop",
        "No steady flow gives more than 1.266 mol/L of B, and past that peak more flow gives less. "
        "When noise carries the reactor over the top, the PI adds flow, gets less B, and adds "
        "more, until it washes out. Without noise it would hold. So it does with a target of 1.24.",
        {"preset": "doyle", "view": "control", "t_end": 4000, "control.target": 1.264}
        | {"control.period": 20, "control.horizon": 22, "paths": 5000}
        | {"control.f_max": 0.6, "control.kc": 0.2, "control.ti": 28, "control.tolerance": 0.02},
    ),
}
