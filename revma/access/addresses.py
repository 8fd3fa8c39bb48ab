"""Where a request comes from."""

from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """Each proxy appends the address that it saw, so count from the right: the rest is the client's own claim."""
    chain = [*request.META.get("HTTP_X_FORWARDED_FOR", "").split(","), request.META.get("REMOTE_ADDR", "")]
    for text in (chain[max(-len(chain), -1 - settings.REVMA_PROXIES)], chain[-1]):
        if address := _parsed(text.strip()):
            return address
    return None


def is_loopback(host: str) -> bool:
    address = _parsed(host)
    return ip_address(address).is_loopback if address else host == "localhost"


def _parsed(text: str) -> str | None:
    # Some proxies add the port: 192.0.2.1:50123, [2001:db8::1]:50123.
    for candidate in (text, text.rpartition(":")[0]):
        try:
            return str(ip_address(candidate.strip("[]")))
        except ValueError:
            continue
    return None
