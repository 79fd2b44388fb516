"""The constants' units, from the demand that each rate is in mol/(L·s)."""

from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.network.expressions import Expression
from vdv_core.network.network import Network


@dataclass(frozen=True)
class Dimension:
    concentration: float  # the powers of mol/L and of s
    time: float

    @property
    def unit(self) -> str:
        """{t} stands for the unit of time."""
        c, t = self.concentration, self.time
        if (c, t) in _USUAL:
            return _USUAL[c, t]
        amount = _raised("(mol/L)" if c > 0 else "(L/mol)", abs(c))
        time = _raised("{t}", abs(t))
        return f"{amount or 1}/{time}" if t < 0 else "·".join(filter(None, (amount, time)))


_USUAL = {
    (1.0, 0.0): "mol/L", (-1.0, 0.0): "L/mol", (1.0, -1.0): "mol/(L·{t})",
    (-1.0, -1.0): "L/(mol·{t})", (-2.0, -1.0): "L²/(mol²·{t})",
}  # fmt: skip


def _raised(base: str, power: float) -> str:
    return {0.0: "", 1.0: base, 2.0: f"{base}²", 3.0: f"{base}³"}.get(power, f"{base}^{power:g}")


def dimensions(network: Network) -> dict[str, Dimension]:
    """Of the constants of the rates, where those settle it. A number or T counts as having none."""
    names = network.rate_constants
    # A form holds the multiples of each constant's dimension, a concentration's, and a time's.
    basis = np.eye(len(names) + 2)
    forms = dict(zip(names, basis, strict=False)) | dict.fromkeys(network.species, basis[-2])
    known = np.zeros((0, len(basis)))
    for reaction in network.reactions:
        balances: list[Array] = []
        balances.append(_form(reaction.rate, forms, balances) - basis[-2] + basis[-1])
        rows = np.array([row for row in balances if np.isfinite(row).all()]).reshape(-1, len(basis))
        if _solved(both := np.vstack((known, rows))) is not None:  # else a number hides a unit
            known = np.unique(both, axis=0)
    solution = _solved(known)
    assert solution is not None
    settled = np.isclose((np.linalg.pinv(known[:, :-2]) @ known[:, :-2]).diagonal(), 1)
    pairs = zip(names, (solution.round(6) + 0.0).tolist(), settled, strict=True)
    return {name: Dimension(*powers) for name, powers, sure in pairs if sure}


def _solved(rows: Array) -> Array | None:
    solution: Array = -np.linalg.pinv(rows[:, :-2]) @ rows[:, -2:]
    return solution if np.allclose(rows[:, :-2] @ solution, -rows[:, -2:], atol=1e-7) else None


def _form(node: Expression, forms: dict[str, Array], balances: list[Array]) -> Array:
    """Adds to `balances` the forms that must be 0. NaN where an exponent is no plain number."""
    none = 0 * next(iter(forms.values()))
    parts = [_form(part, forms, balances) for part in node.parts]
    match node.kind:
        case "name":
            return forms.get(node.name, none)
        case "sum":
            balances += [part - parts[0] for part in parts[1:]]
            return parts[0]
        case "product" | "minus":
            return sum(parts, none)
        case "inverse" | "sqrt":
            return parts[0] * (0.5 if node.kind == "sqrt" else -1)
        case "power":
            balances.append(parts[1])
            exponent = node.parts[1].value
            return parts[0] * (np.nan if exponent is None else exponent) if parts[0].any() else none
    balances += parts
    return none
