"""QGIS's proxy, for pip."""

from __future__ import annotations

import base64
import hmac
import secrets
import select
import socket
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

TIMEOUT_SECONDS = 60


def proxy_of_qgis() -> QNetworkProxy | None:
    proxy, kinds = QgsNetworkAccessManager.instance().fallbackProxy(), QNetworkProxy.ProxyType
    is_set = proxy.hostName() and proxy.type() not in (kinds.NoProxy, kinds.DefaultProxy)
    return proxy if is_set else None


@contextmanager
def proxy_variables() -> Iterator[dict[str, str]]:
    """It is passed in the environment, so that no password shows in a process list."""
    proxy = proxy_of_qgis()
    if proxy is None:
        yield {}
    elif proxy.type() != QNetworkProxy.ProxyType.Socks5Proxy:
        yield _variables(proxy.hostName(), proxy.port(), proxy.user(), proxy.password())
    else:
        with _SocksRelay(proxy) as relay:
            threading.Thread(target=relay.serve_forever, daemon=True).start()
            try:
                yield _variables("127.0.0.1", relay.server_port, "pip", relay.password)
            finally:
                relay.shutdown()


def _variables(host: str, port: int, user: str, password: str) -> dict[str, str]:
    login = f"{quote(user, '')}:{quote(password, '')}@" if user else ""
    return dict.fromkeys(("PIP_PROXY", "http_proxy", "https_proxy"), f"http://{login}{host}:{port}")


class _SocksRelay(ThreadingHTTPServer):
    """An HTTP proxy in front of a SOCKS one, as pip needs a library to speak SOCKS.

    Its password keeps the computer's other users out.
    """

    def __init__(self, proxy: QNetworkProxy) -> None:
        super().__init__(("127.0.0.1", 0), _Request)
        self.password = secrets.token_hex(16)
        self._address = proxy.hostName(), proxy.port()
        self._login = proxy.user().encode(), proxy.password().encode()

    def connect(self, host: str, port: int) -> socket.socket:
        """RFC 1928, with the login of RFC 1929. The proxy looks the name up."""
        link = socket.create_connection(self._address, TIMEOUT_SECONDS)
        try:
            if _ask(link, b"\5\2\0\2" if self._login[0] else b"\5\1\0", 2)[1] == 2:
                _expect_zero(_ask(link, b"\1" + b"".join(map(_counted, self._login)), 2)[1])
            target = _counted(host.encode("idna")) + struct.pack(">H", port)
            _, status, _, kind, first = _ask(link, b"\5\1\0\3" + target, 5)
            _expect_zero(status)
            _ask(link, b"", {1: 3, 4: 15}.get(kind, first) + 2)  # the rest of an address, a port
        except OSError:
            link.close()
            raise
        return link


class _Request(BaseHTTPRequestHandler):
    server: _SocksRelay

    def do_CONNECT(self) -> None:
        self._relay(f"//{self.path}", b"")

    def do_GET(self) -> None:
        address = urlsplit(self.path)
        lines = [f"GET {address._replace(scheme='', netloc='').geturl()} HTTP/1.1"]
        for name, value in self.headers.items():
            if not name.lower().startswith(("proxy-", "connection")):
                lines.append(f"{name}: {value}")
        self._relay(self.path, "\r\n".join([*lines, "Connection: close", "", ""]).encode("latin-1"))

    def _relay(self, url: str, request: bytes) -> None:
        login = b"Basic " + base64.b64encode(f"pip:{self.server.password}".encode())
        if not hmac.compare_digest(self.headers.get("Proxy-Authorization", "").encode(), login):
            self.send_error(407)
            return
        address = urlsplit(url)
        try:
            link = self.server.connect(address.hostname or "", address.port or 80)
        except OSError:
            self.send_error(502, "The SOCKS proxy made no connection")
            return
        with link, suppress(OSError):
            if request:
                link.sendall(request)
            else:
                self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            _pump(self.connection, link)

    def log_message(self, *_: object) -> None:
        """On Windows, QGIS has no standard error to log to."""


def _pump(one: socket.socket, other: socket.socket) -> None:
    while ready := select.select([one, other], [], [], TIMEOUT_SECONDS)[0]:
        for source in ready:
            if not (data := source.recv(1 << 16)):
                return
            (other if source is one else one).sendall(data)


def _ask(link: socket.socket, question: bytes, length: int) -> bytes:
    link.sendall(question)
    answer = b""
    while len(answer) < length:
        if not (more := link.recv(length - len(answer))):
            raise ConnectionError
        answer += more
    return answer


def _counted(text: bytes) -> bytes:
    return bytes([len(text)]) + text


def _expect_zero(status: int) -> None:
    if status:
        raise ConnectionRefusedError
