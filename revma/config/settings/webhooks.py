"""Webhooks go only to public addresses, unless a network is named here."""

from ipaddress import ip_network

from django.core.exceptions import ImproperlyConfigured

from revma.config.settings.environment import env

try:
    REVMA_WEBHOOK_NETWORKS = [*map(ip_network, env.str("REVMA_WEBHOOK_NETWORKS", "").replace(",", " ").split())]
except ValueError as error:
    raise ImproperlyConfigured(f"REVMA_WEBHOOK_NETWORKS takes networks like 10.1.0.0/16: {error}.") from None
REVMA_WEBHOOK_TIMEOUT = min(float(env.str("REVMA_WEBHOOK_TIMEOUT", "") or 15), 120)  # a round must end within its lease
REVMA_WEBHOOK_LOG_DAYS = int(env.str("REVMA_WEBHOOK_LOG_DAYS", "") or 30)
REVMA_EVENT_KINDS = "revma.backoffice.timeline.WORDINGS"
