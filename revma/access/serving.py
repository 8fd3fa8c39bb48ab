"""Serving the site."""

import os
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

from django.conf import settings
from django.core.servers import basehttp
from django.db import connections

from revma.access.addresses import is_loopback
from revma.core.refusals import Refused


def serve(port: int = 8000, bind: str = "127.0.0.1") -> None:
    """Serve until stopped. Gunicorn takes this process's place, so nothing after the call runs."""
    _check_free(port, bind)
    address = f"[{bind}]:{port}" if ":" in bind else f"{bind}:{port}"
    print(f"Revma is at http://{address}/ (Ctrl+C stops it).")
    if settings.SECURE_SSL_REDIRECT and not (settings.REVMA_PROXIES or (settings.REVMA_LOCAL and is_loopback(bind))):
        print(
            "Browsers will be sent to https. Put a proxy that speaks it in front and set REVMA_PROXIES=1, "
            "or on a network that you trust set REVMA_HTTPS=0.",
            file=sys.stderr,
        )
    sys.stdout.flush()
    connections.close_all()
    if os.name != "nt" and find_spec("gunicorn"):
        module, name = settings.WSGI_APPLICATION.rsplit(".", 1)
        options = ["--config", "python:revma.access.gunicorn_settings", "--bind", address]
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        command = [sys.executable, "-P", "-m", "gunicorn", *options, f"{module}:{name}"]
        os.execve(sys.executable, command, os.environ | {"PYTHONPATH": path})
    print("Gunicorn is not installed, so Django's own server is used. It suits a few users.", file=sys.stderr)
    try:
        basehttp.run(bind, port, basehttp.get_internal_wsgi_application(), ipv6=":" in bind, threading=True)
    except KeyboardInterrupt:
        return


def _check_free(port: int, bind: str) -> None:
    try:
        socket.create_server((bind, port), family=socket.AF_INET6 if ":" in bind else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        why = str(error).rstrip(".")
        raise Refused(f"Cannot listen on {bind}, port {port}: {why}. Choose another with --port or --bind.") from None
