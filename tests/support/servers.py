"""Servers on the loopback address, which stand in for everything outside."""

import select
import socket
import struct
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler


@contextmanager
def serving(handler, folder=None):
    """The server, with its `address`, and the `requests` that its handler noted."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests, server.folder = [], folder
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class Files(SimpleHTTPRequestHandler):
    """Sends each request on to another address first, as GitHub does."""

    def __init__(self, request, client, server):
        super().__init__(request, client, server, directory=str(server.folder))

    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path.endswith("?moved"):
            super().do_GET()
        else:
            self.send_response(302)
            self.send_header("Location", f"{self.server.address}{self.path}?moved")
            self.end_headers()

    def log_message(self, *_):
        pass


class RefusingProxy(Files):
    """Passes nothing on. Notes each address and login."""

    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Proxy-Authorization"]))
        self.send_error(404)

    do_CONNECT = do_POST = do_HEAD = do_GET  # noqa: N815


class SocksProxy(StreamRequestHandler):
    """Notes each login and host name, and connects to that port of this computer."""

    def handle(self):
        self.rfile.read(1)
        assert 2 in self._counted()
        self.wfile.write(b"\5\2")
        self.rfile.read(1)
        login = self._counted(), self._counted()
        self.wfile.write(b"\1\0")
        assert self.rfile.read(4) == b"\5\1\0\3"
        self.server.requests.append((*login, self._counted()))
        (port,) = struct.unpack(">H", self.rfile.read(2))
        with socket.create_connection(("127.0.0.1", port)) as target:
            self.wfile.write(b"\5\0\0\1" + bytes(6))
            while True:
                source = select.select([self.connection, target], [], [])[0][0]
                if not (data := source.recv(4096)):
                    return
                (self.connection if source is target else target).sendall(data)

    def _counted(self):
        return self.rfile.read(self.rfile.read(1)[0])
