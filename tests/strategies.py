"""Scenarios for property tests."""

import math

from hypothesis import strategies as st

from vdv_core import Scenario
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import REQUIRED_KEYS


def _between(low, high, floor):
    """Both ends, and every decade in between."""
    exponents = st.floats(math.log(low or min(high * 1e-9, 1e-6)), math.log(high))
    return st.sampled_from([floor, low, high]) | exponents.map(
        lambda exponent: min(high, max(low, math.exp(exponent)))
    )


def _scenarios(span):
    numbers = {
        key: _between(*getattr(PARAMETERS[key], span), PARAMETERS[key].limits[0])
        for key in REQUIRED_KEYS
    }
    return st.builds(
        Scenario,
        **numbers,
        seed=st.integers(0, 2**32 - 1),
        order=st.integers(2, 8),
        start=st.sampled_from(["mean", "random"]),
    )


any_scenario = _scenarios("limits")
slider_scenario = _scenarios("slider")
