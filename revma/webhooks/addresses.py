"""Where a webhook may lead. Whoever can add one must not reach, through Revma, what only its servers can reach."""

import re
import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from threading import Thread
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext as _

from revma.core.refusals import Refused

Address = IPv4Address | IPv6Address
_PORTS = {"https": 443, "http": 80}
_GLOBAL_UNICAST = ip_network("2000::/3")
_NOT_PUBLIC = [
    *map(ip_network, ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "3fff::/20")),  # some Pythons call them global
    ip_network("2002::/16"),  # 6to4 carries any IPv4 address inside
    ip_network("168.63.129.16/32"),  # public in number, but Azure's way to a machine's own host
]


class Target(NamedTuple):
    secure: bool
    host: str
    port: int
    path: str


def target_of(url: str) -> Target:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", _PORTS[parts.scheme] if parts.port is None else parts.port
        host.encode("idna")  # raises for a label that is empty or too long
    except (ValueError, KeyError):
        host = ""
    if not (re.fullmatch(r"[!-~]+", url) and re.fullmatch(r"[\w.:-]+", host) and parts.scheme in _PORTS and port):
        raise Refused(_("Give a URL like https://example.com/revma, in Latin letters and without spaces."), field="url")
    if "@" in parts.netloc:
        raise Refused(_("A URL must not hold a name or password. The signature shows who is calling."), field="url")
    if parts.scheme == "http" and not settings.REVMA_WEBHOOK_NETWORKS:
        raise _needs_https()
    return Target(parts.scheme == "https", host, port, (parts.path or "/") + f"?{parts.query}" * bool(parts.query))


def allowed_addresses(target: Target, seconds: float) -> list[Address]:
    """Those to connect to; none if the name is not found in time. One that is not allowed refuses them all."""
    addresses = [getattr(each, "ipv4_mapped", None) or each for each in _addresses_of(target.host, seconds)]
    for address in addresses:
        if any(address in network for network in settings.REVMA_WEBHOOK_NETWORKS):
            continue
        if not _is_public(address):
            message = _("%(address)s is not a public address. REVMA_WEBHOOK_NETWORKS can allow it.")
            raise Refused(message % {"address": address}, field="url")
        if not target.secure:
            raise _needs_https()
    return addresses


def _needs_https() -> Refused:
    return Refused(_("Use https. Plain http is only for the networks in REVMA_WEBHOOK_NETWORKS."), field="url")


def _is_public(address: Address) -> bool:
    if address.is_multicast or (address.version == 6 and address not in _GLOBAL_UNICAST):
        return False
    return address.is_global and not any(address in network for network in _NOT_PUBLIC)


def _addresses_of(host: str, seconds: float) -> list[Address]:
    with suppress(ValueError):
        return [ip_address(host)]
    # These two endings mean the same everywhere, and no name server need be asked.
    ending = host.rstrip(".").rpartition(".")[2]
    if ending in ("localhost", "invalid"):
        return [ip_address("127.0.0.1")] * (ending == "localhost")
    found: list[Address] = []

    def ask() -> None:
        with suppress(OSError):
            found.extend([ip_address(each) for each in _resolve(host)])

    # The system's resolver takes no time limit.
    asking = Thread(target=ask, name="resolver", daemon=True)
    asking.start()
    asking.join(seconds)
    return list(dict.fromkeys(found))


def _resolve(host: str) -> list[str]:
    return [str(place[0]) for *_kind, place in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]
