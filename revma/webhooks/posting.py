"""Requests to one endpoint. Nothing here touches the database, so each endpoint can wait in a thread of its own.

It uses `http.client`, which knows nothing of proxies or redirects, and takes a socket that is already connected.
"""

import socket
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from threading import Timer
from typing import NamedTuple

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.core.refusals import Refused
from revma.webhooks.addresses import Target, allowed_addresses, target_of

_MOST_READ = 16_384
"""The body of an answer is read only so that the connection can be used again. It is never kept."""


class Fault(models.TextChoices):
    STATUS = "status", _("the answer was not a 2xx")
    TIMEOUT = "timeout", _("no answer in time")
    CONNECTION = "connection", _("the connection failed")
    TLS = "tls", _("the certificate or the encryption failed")
    NAME = "name", _("the host's name was not found")
    FORBIDDEN = "forbidden", _("the address is not allowed")


class Request(NamedTuple):
    url: str
    headers: Mapping[str, str]
    body: bytes


class Answer(NamedTuple):
    status: int | None
    fault: str
    """Empty if it was taken."""
    milliseconds: int


_FAULTS = (
    (Refused, Fault.FORBIDDEN),
    (socket.gaierror, Fault.NAME),
    (TimeoutError, Fault.TIMEOUT),
    (ssl.SSLError, Fault.TLS),
    (Exception, Fault.CONNECTION),
)


class Line:
    """A connection that is kept from one request to the next."""

    def __init__(self) -> None:
        self._connection: HTTPConnection | None = None
        self._url = ""

    def post(self, request: Request) -> Answer:
        began, status = time.monotonic(), None
        deadline = began + settings.REVMA_WEBHOOK_TIMEOUT
        try:
            target = target_of(request.url)
            if self._connection and self._url == request.url:
                with suppress(OSError, HTTPException):  # it may have been dropped while it was idle
                    status = self._exchange(self._connection, target, request, deadline)
            if status is None:
                self.close()
                self._connection, self._url = _connect(target, deadline), request.url
                status = self._exchange(self._connection, target, request, deadline)
            fault = "" if 200 <= status < 300 else Fault.STATUS.value
        except (Refused, OSError, HTTPException, ValueError) as error:
            self.close()
            fault = next(name.value for kind, name in _FAULTS if isinstance(error, kind))
        return Answer(status, fault, round((time.monotonic() - began) * 1000))

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _exchange(self, connection: HTTPConnection, target: Target, request: Request, deadline: float) -> int:
        # A socket's own limit is on each read, which an answer that drips would never reach.
        connection.sock.settimeout(_left(deadline))
        limit = Timer(_left(deadline), _cut, [connection.sock])
        limit.start()
        try:
            connection.request("POST", target.path, request.body, request.headers)
            with connection.getresponse() as response:
                _left(deadline)
                whole = False
                with suppress(OSError, HTTPException):  # the status is the answer, whatever follows it
                    whole = len(response.read(_MOST_READ)) < _MOST_READ and not response.will_close
        except (OSError, HTTPException):
            _left(deadline)
            raise
        finally:
            limit.cancel()
        if not whole:
            self.close()
        return response.status


def _left(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return seconds


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connected, socket.SHUT_RDWR)  # beneath TLS, which another thread is using


def _connect(target: Target, deadline: float) -> HTTPConnection:
    """To an address that has been checked: the name is not looked up again, so it cannot have changed."""
    addresses = allowed_addresses(target, _left(deadline))
    error: OSError = socket.gaierror()
    for tried, address in enumerate(addresses):
        try:
            connected = socket.create_connection(
                (str(address), target.port), _left(deadline) / (len(addresses) - tried)
            )
            break
        except OSError as failure:
            error = failure
    else:
        raise error
    connection = HTTPConnection(target.host, target.port)
    connection.sock, connection.auto_open = connected, 0
    connection.default_port = 443 if target.secure else 80
    connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if target.secure:
        with connected:  # wrapping takes it over; if that is not reached, it must be closed
            connected.settimeout(_left(deadline))
            connection.sock = _tls().wrap_socket(connected, server_hostname=target.host)
    return connection


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()
