"""Read by `gunicorn app:server` in this folder. Flags and GUNICORN_CMD_ARGS override it."""

import gc
import os

# The matrices are small: BLAS threads would only spin against the other workers.
# This has to come before NumPy is imported.
for _library in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_library, "1")

_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

bind = "127.0.0.1:8050"
worker_class = "callbacks.server.worker.Worker"
# A container sees all of its host's cores, and a class needs few of them.
workers = int(os.environ.get("WEB_CONCURRENCY") or min(_cores, 4))
threads = 64  # started as needed; a slow upload or download holds one
preload_app = True
keepalive = 15
graceful_timeout = 5  # the page repeats a request that was cut off
control_socket_disable = True  # it needs a writable home
worker_tmp_dir = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def when_ready(_arbiter: object) -> None:
    # Workers then neither scan nor copy the objects that they inherit.
    gc.freeze()
