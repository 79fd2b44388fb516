"""The referee's stepping against diffrax, and how its time and memory grow.

The peer is optional: `pip install diffrax`.
"""

import functools
import importlib.util
from collections.abc import Callable

import numpy as np

from benchmarks.timing import cost, race
from vdv_core import Scenario, predict, preset
from vdv_core.arrays import Array
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import BATCH, Schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.stepper import Stepper

PAPER = preset("paper-1")
STEPS = 400


def our_paths(s: Scenario) -> Array:
    plan = Schedule(np.linspace(0, s.t_end, STEPS + 1)[1:], [STEPS], stable=False)
    model = model_of(s)
    return next(simulate(model, Stepper(model), plan, BATCH, Scrambles(BATCH, 0))).T


def diffrax_paths(s: Scenario) -> Callable[[], Array]:
    """In its fastest form: noise drawn step by step, and only the last state kept."""
    import diffrax
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)

    def drift(_t: float, x: Array, _args: None) -> Array:
        ca, cb, f = x
        a = -s.k1 * ca - s.k3 * ca**2 + f / s.v * (s.caf - ca)
        return jnp.array([a, s.k1 * ca - (s.k2 + f / s.v) * cb, s.alpha * (s.f_mean - f)])

    def path(key: Array) -> Array:
        start_key, noise_key = jax.random.split(key)
        spread = np.sqrt([s.var_ca0, s.var_cb0, s.var_f0])
        start = np.array([s.ca0, s.cb0, s.f0]) + spread * jax.random.normal(start_key, (3,))
        noise = diffrax.ControlTerm(
            lambda *_: jnp.array([0, 0, s.beta]), diffrax.UnsafeBrownianPath((), noise_key)
        )
        terms = diffrax.MultiTerm(diffrax.ODETerm(drift), noise)
        span = (0.0, s.t_end, s.t_end / STEPS)
        solution = diffrax.diffeqsolve(
            terms, diffrax.Heun(), *span, start, adjoint=diffrax.ForwardMode()
        )
        return solution.ys[-1]

    run, keys = jax.jit(jax.vmap(path)), jax.random.split(jax.random.key(0), BATCH)
    return lambda: np.asarray(run(keys))


def speed() -> None:
    ours, peer = functools.partial(our_paths, PAPER), diffrax_paths(PAPER)
    for name, run in (("vdv", ours), ("diffrax", peer)):
        ca = run()[:, 0]
        print(f"{name}: CA ends at {ca.mean():.4f}, with a standard deviation of {ca.std():.4f}")
    race(f"{BATCH:,} paths of {STEPS} steps", ours, peer, rounds=15)


def scaling() -> None:
    sizes = [("mc", paths, times) for times in (401, 4001) for paths in (20_000, 200_000)]
    sizes += [("centered", 20_000, times) for times in (401, 4001)]
    for method, paths, times in sizes:
        t = np.linspace(0, PAPER.t_end, times)
        size = f"{paths:,} paths, " if method == "mc" else ""
        run = functools.partial(predict, PAPER.replace(paths=paths), method, t)
        print(f"{method}, {size}{times:,} times: {cost(run)}")


def main() -> None:
    if importlib.util.find_spec("diffrax"):
        speed()
    else:
        print("diffrax is not installed, so there is no peer for the stepping.")
    scaling()


if __name__ == "__main__":
    main()
