"""The nginx of compose.yaml, with deploy/nginx.conf, in front of replicas on loopback."""

import contextlib
import socket
import socketserver
import struct
import tempfile
import threading
from pathlib import Path

from tests.programs import require
from tests.servers import ROOT, Server, free_port


@contextlib.contextmanager
def in_background(server):
    """Runs a `socketserver` server, and gives its port."""
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def name_server(hosts):
    """Stands in for Docker's, which answers with the address of each replica."""

    def answer(request, client, _server):
        question, listener = request
        head = question[:2] + struct.pack("!5H", 0x8180, 1, len(hosts), 0, 0)
        record = struct.pack("!3HIH", 0xC00C, 1, 1, 60, 4)  # the name asked for, A, IN, TTL, size
        records = b"".join(record + socket.inet_aton(host) for host in hosts)
        listener.sendto(head + question[12:] + records, client)

    return in_background(socketserver.UDPServer(("127.0.0.1", 0), answer))


@contextlib.contextmanager
def nginx(replica_port, hosts=("127.0.0.1",)):
    """Only addresses and folders differ from the file that is shipped."""
    with tempfile.TemporaryDirectory() as folder, name_server(hosts) as resolver:
        Path(folder).chmod(0o755)  # started by root, nginx works as nobody
        port, config = free_port(), (ROOT / "deploy/nginx.conf").read_text()
        for shipped, local in {
            "/tmp/": f"{folder}/",
            "127.0.0.11": f"127.0.0.1:{resolver}",
            "listen 8080": f"listen 127.0.0.1:{port}",
            "app:8050": f"app:{replica_port}",
        }.items():
            assert shipped in config
            config = config.replace(shipped, local)
        file = Path(folder, "nginx.conf")
        file.write_text(config)
        with Server(require("nginx"), "-c", file, "-g", "daemon off;", port=port) as proxy:
            yield proxy
