from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Flag, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged, page_serializer
from revma.api.showing import Record
from revma.core.scopes import Scope
from revma.webhooks.endpoints import Saved
from revma.webhooks.models import Attempt, Message, Webhook
from revma.webhooks.posting import Fault

routes = Routes("Webhooks", "Endpoints that are sent the feed of events, signed by Standard Webhooks.")


class WebhookOut(Record):
    kinds = serializers.ListField(child=serializers.CharField(), help_text="Empty for all.")
    state = serializers.ChoiceField(Webhook.State.values)

    class Meta:
        model = Webhook
        fields = [
            *("id", "url", "description", "kinds", "state", "position"),
            *("created_at", "failing_since", "rests_until", "old_secret_until"),
        ]


class WebhookWithSecretOut(WebhookOut):
    secret = serializers.CharField(help_text="It is not shown again.")

    class Meta:
        model = Webhook
        fields = [*WebhookOut.Meta.fields, "secret"]


class WebhookMessageOut(Record):
    class Meta:
        model = Message
        fields = ["id", "webhook", "position", "kind", "tries", "tried_at", "due_at"]


class WebhookAttemptOut(Record):
    fault = serializers.ChoiceField(Fault.values, allow_blank=True, help_text="Empty if it was taken.")

    class Meta:
        model = Attempt
        fields = [
            "id",
            "webhook",
            "at",
            "position",
            "last_position",
            "events",
            "kind",
            "status",
            "fault",
            "milliseconds",
        ]


class OfWebhook(Paged):
    webhook = Whole()


class AttemptFilter(OfWebhook):
    failed = Flag()


@routes.get("webhooks", Scope.WEBHOOKS, takes=Paged, gives=page_serializer(WebhookOut), paged=True)
def list_webhooks() -> QuerySet[Webhook]:
    """List webhooks."""
    return Webhook.objects.all()


@routes.get("webhooks/<int:webhook>", Scope.WEBHOOKS, gives=WebhookOut)
def get_webhook(webhook: Webhook) -> Webhook:
    """Show a webhook."""
    return webhook


@routes.get(
    "webhook-attempts", Scope.WEBHOOKS, takes=AttemptFilter, gives=page_serializer(WebhookAttemptOut), paged=True
)
def list_webhook_attempts(failed: bool | None = None, **filters: int) -> QuerySet[Attempt]:
    """List the log of webhooks' requests.

    New events that were taken one after another share a line.
    """
    attempts = Attempt.objects.filter(**filters)
    return attempts if failed is None else attempts.exclude(fault="") if failed else attempts.filter(fault="")


@routes.get("webhook-messages", Scope.WEBHOOKS, takes=OfWebhook, gives=page_serializer(WebhookMessageOut), paged=True)
def list_webhook_messages(**filters: int) -> QuerySet[Message]:
    """List the events that webhooks are to be sent again.

    `due_at` is null for one that has been given up.
    """
    return Message.objects.filter(**filters)


def _its_webhook(saved: Saved, /, **_given: Any) -> Webhook:
    return saved.webhook


answers(routes, Webhook, gives=WebhookOut)
answers(routes, Saved, gives=WebhookOut, fill=_its_webhook)
answers(routes, "add_webhook", "roll_webhook_secret", gives=WebhookWithSecretOut, fill=_its_webhook)
answers(routes, Message, gives=WebhookMessageOut)
