"""gunicorn's threaded worker, changed so that no client's pace holds up another's answers."""

import contextlib
import errno
import socket
import struct
import time
from concurrent.futures import Future
from typing import Any

from gunicorn.workers import gthread

from callbacks.server import launcher
from callbacks.server.watch import start_watching
from vdv_core.cli.serve import allow_connections

STALL_SECONDS = 60
_OTHER_FILES = 200  # each thread may have a file open, or be closing a connection


class Worker(gthread.ThreadWorker):  # type: ignore[misc]
    nr_conns: int
    worker_connections: int

    def run(self) -> None:
        launcher.start()  # the app is loaded, privileges are dropped, and no thread runs yet
        start_watching(self.wsgi)
        # Browsers open connections in advance. A silent one would hold a thread for 5 s before
        # it is left to the poller.
        gthread.DEFAULT_WORKER_DATA_TIMEOUT = 0.02
        self.worker_connections = allow_connections(self.worker_connections, _OTHER_FILES)
        self.max_keepalived = self.worker_connections - self.cfg.threads
        super().run()

    def accept(self, listener: socket.socket) -> None:
        try:
            super().accept(listener)
        except OSError as error:  # which would end the worker, and all its connections
            if error.errno not in (errno.EMFILE, errno.ENFILE):
                raise
            time.sleep(0.01)  # the client waits in the queue until a file is free

    def enqueue_req(self, connection: Any) -> None:
        # A laptop that is shut in mid-transfer would otherwise hold its thread for good.
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            limit = struct.pack("ll", STALL_SECONDS, 0)
            with contextlib.suppress(OSError):  # macOS refuses once the client has gone
                connection.sock.setsockopt(socket.SOL_SOCKET, option, limit)
        super().enqueue_req(connection)

    def handle_request(self, request: Any, connection: Any) -> Any:
        # A kept connection stays with its worker, and a class that arrives at once may all get the
        # same one. So a busy worker lets go, and the next request goes to whichever is free first.
        if self.nr_conns - len(self.keepalived_conns) - len(self.pending_conns) > 1:
            request.force_close()
        return super().handle_request(request, connection)

    def finish_request(self, connection: Any, keep: Future[object]) -> None:
        if keep.cancelled() or keep.exception() or keep.result():
            super().finish_request(connection, keep)
        else:
            # gunicorn waits up to 2 s for the client to close too, in the thread that accepts.
            self.nr_conns -= 1
            self.tpool.submit(connection.close, graceful=True)
