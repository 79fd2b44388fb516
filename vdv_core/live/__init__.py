"""The soft sensor on rows that are still arriving: from a program, or from growing files."""

from vdv_core.live.follower import Follower, Snapshot
from vdv_core.live.sensor import SoftSensor, Update

__all__ = ["Follower", "Snapshot", "SoftSensor", "Update"]
