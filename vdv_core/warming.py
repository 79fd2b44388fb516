"""Readies all that is made on first use, so that a server's visitors never wait for it."""

from vdv_core.carleman.moving_center import COVARIANCE, PATH, TRANSITION, linearized, moments
from vdv_core.carleman.series import HIGHEST_ORDER
from vdv_core.control import planning  # noqa: F401 (for its kernel)
from vdv_core.engine import load_kernels
from vdv_core.operating.noise_cost import affordable
from vdv_core.reactor.structure import VAN_DE_VUSSE
from vdv_core.sampling.sobol import directions


def warm_up() -> None:
    load_kernels()
    directions()
    for extent in (PATH, COVARIANCE, TRANSITION):
        linearized(VAN_DE_VUSSE, extent)
    for order in range(2, HIGHEST_ORDER + 1):
        moments(VAN_DE_VUSSE, order)
    affordable(VAN_DE_VUSSE, (0, 1))
