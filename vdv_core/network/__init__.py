"""From typed reactions to a frozen `Network`. The text is parsed, and never run as code."""

from vdv_core.network.expressions import Expression
from vdv_core.network.network import BUILT_IN, Network, Reaction, network_of
from vdv_core.network.tokens import NotationError

__all__ = ["BUILT_IN", "Expression", "Network", "NotationError", "Reaction", "network_of"]
