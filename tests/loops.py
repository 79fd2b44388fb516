"""The loop of tests/data/loop.json, and the same problem for python-control and do-mpc."""

import json
import warnings

import numpy as np

from tests.oracles import DATA
from vdv_core import preset
from vdv_core.scenarios.keys import flattened

REFERENCE = json.loads((DATA / "loop.json").read_text())
CALM = {"beta": 0, "var_ca0": 0, "var_cb0": 0, "var_f0": 0, "sd_cb": 0}


def tabled(start, /, **tables):
    """A preset or a scenario, with changes that may be tables as in a file."""
    return (preset(start) if isinstance(start, str) else start).replace(**flattened(tables))


def reference(control=None, **changes):
    """Without noise, unless the changes bring some."""
    own = {"control": REFERENCE["control"] | (control or {}), "delay.cb": REFERENCE["delay_cb"]}
    return tabled("doyle", **{"t_end": 600} | CALM | own | changes)


def slopes(s, ca, cb, f, u, feed=1):
    return [
        -s.k1 * ca - s.k3 * ca**2 + f / s.v * (feed * s.caf - ca),
        s.k1 * ca - s.k2 * cb - f / s.v * cb,
        s.alpha * (u - f),
    ]


def python_control_plant(s):
    """From the flow's set-point to the three states."""
    import control

    return control.nlsys(lambda t, x, u, _: slopes(s, *x, u[0]), None, inputs=1, states=3)


def do_mpc_controller(s):
    """`make_step(x)` gives the next move."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of its optional parts
        import do_mpc

    model = do_mpc.model.Model("continuous")
    names = ("ca", "cb", "f")
    x = [model.set_variable("_x", name) for name in names]
    for name, slope in zip(names, slopes(s, *x, model.set_variable("_u", "u")), strict=True):
        model.set_rhs(name, slope)
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = s["control.horizon"], s["control.period"]
    mpc.settings.supress_ipopt_output()
    # Its stage costs begin with the present error, which no move can change.
    error = (model.x["cb"] / s["control.target"] - 1) ** 2
    mpc.set_objective(lterm=error, mterm=error)
    mpc.set_rterm(u=s["control.move_cost"] / s.f_mean**2)
    mpc.bounds["lower", "_u", "u"] = s["control.f_min"]
    mpc.bounds["upper", "_u", "u"] = s["control.f_max"]
    mpc.setup()
    mpc.x0, mpc.u0 = np.array([s.ca0, s.cb0, s.f0]), np.array([s.f_mean])
    mpc.set_initial_guess()
    return mpc
