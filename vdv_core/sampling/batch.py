"""One step of many paths: the referee's, or a filter's particles."""

from vdv_core.arrays import Matrix, Vector
from vdv_core.engine import kernel
from vdv_core.reactor.model import Reactor
from vdv_core.reactor.stepping import average_law, flow_average, runge_kutta_step, stable_step

STABLE_STEP_COST = 8  # in steps of Runge and Kutta's


@kernel
def step_batch(r: Reactor, x: Matrix, after: Vector, bulge: Vector, h: float, stable: bool) -> None:
    """Moves the (3, count) states in place, to the flows `after`. `bulge` are standard normals."""
    ca, cb, f = x[0], x[1], x[2]
    law = average_law(r, h)
    if stable:
        for i in range(len(f)):
            average = flow_average(r, law, f[i], after[i], bulge[i])
            ca[i], cb[i] = stable_step(r, ca[i], cb[i], average, after[i], h)
    else:
        for i in range(len(f)):
            average = flow_average(r, law, f[i], after[i], bulge[i])
            ca[i], cb[i] = runge_kutta_step(r, ca[i], cb[i], average, after[i] - f[i], h)
    for i in range(len(f)):
        f[i] = after[i]
