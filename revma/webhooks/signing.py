"""What an endpoint is sent, in the form and with the signature of Standard Webhooks."""

import base64
import json
import secrets
from datetime import datetime
from typing import Any

from django.utils.timezone import localtime
from standardwebhooks import Webhook as Signer

from revma.core.models import Event
from revma.webhooks.models import Webhook
from revma.webhooks.posting import Request

PING = "ping"


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(24)).decode()


def event_request(webhook: Webhook, event: Event, now: datetime) -> Request:
    """`data` is the event as the API's feed gives it."""
    data = {
        "position": event.position,
        "id": event.pk,
        "kind": event.kind,
        "account": event.account_id,
        "on": event.on.isoformat(),
        "details": event.data,
        "actor": event.actor,
        "recorded_at": localtime(event.recorded_at).isoformat(),
    }
    # With the time, since a database that is restored from a backup gives its last positions a second time.
    name = f"evt_{event.position}_{int(event.recorded_at.timestamp())}"
    return _signed(webhook, name, {"type": event.kind, "timestamp": data["recorded_at"], "data": data}, now)


def ping_request(webhook: Webhook, now: datetime) -> Request:
    payload = {"type": PING, "timestamp": localtime(now).isoformat(), "data": {"webhook": webhook.pk}}
    return _signed(webhook, f"ping_{secrets.token_hex(8)}", payload, now)


def _signed(webhook: Webhook, name: str, payload: dict[str, Any], now: datetime) -> Request:
    body = json.dumps(payload, ensure_ascii=False, separators=(",", ":"))
    keys = [webhook.secret, *[webhook.old_secret] * (now < (webhook.old_secret_until or now))]
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Revma",
        "webhook-id": name,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(key).sign(name, now, body) for key in keys),
    }
    return Request(webhook.url, headers, body.encode())
