"""What `template.py` holds: all that is slow to load, but no app, since that reads the settings."""

import gc

import callbacks.api
import layouts.page
from vdv_core.warming import warm_up

__all__ = ["callbacks", "layouts"]

warm_up()
gc.freeze()
