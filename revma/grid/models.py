"""What the supplier asks of the grid operator, ΔΕΔΔΗΕ, and the tables in which it is asked."""

from collections.abc import Sequence
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.contracts.models import Account, Contract


class GridTable(models.Model):
    on = models.DateField(_("date"))

    warnings: Sequence[str] = ()
    """What was left out, on the one that has just been made."""

    class Meta:
        verbose_name = _("table for the grid operator")
        verbose_name_plural = _("tables for the grid operator")

    def __str__(self) -> str:
        return f"grid-{self.on}-{self.pk}"


class Kind(models.TextChoices):
    REPRESENTATION = "representation", _("representation")
    CESSATION = "cessation", _("cessation")
    DISCONNECTION = "disconnection", _("disconnection")
    RECONNECTION = "reconnection", _("reconnection")


class State(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("grid request", "to send")
    SENT = "sent", pgettext_lazy("grid request", "sent")
    DONE = "done", pgettext_lazy("grid request", "done")
    REFUSED = "refused", pgettext_lazy("grid request", "refused")
    LAPSED = "lapsed", pgettext_lazy("grid request", "lapsed")
    CALLED_OFF = "called_off", pgettext_lazy("grid request", "called off")
    # Unlike one that staff called off of their own accord, it is asked for again if the need comes back.
    DROPPED = "dropped", pgettext_lazy("grid request", "no longer needed")


OPEN = (State.WAITING, State.SENT)
ANSWERS = (State.DONE, State.REFUSED, State.LAPSED)
TAKEN_BACK = (State.CALLED_OFF, State.DROPPED)


class GridRequestQuerySet(models.QuerySet["GridRequest"]):
    def open(self) -> "GridRequestQuerySet":
        return self.filter(state__in=OPEN)

    def late(self, on: date) -> "GridRequestQuerySet":
        return self.open().filter(due_on__lt=on)

    def to_recall(self) -> "GridRequestQuerySet":
        """Called off after they were sent, which the operator has yet to be told."""
        return self.filter(state__in=TAKEN_BACK, sent_in__isnull=False, recalled_in=None)

    def to_send(self) -> "GridRequestQuerySet":
        return self.filter(state=State.WAITING) | self.to_recall()

    def ceased(self) -> "GridRequestQuerySet":
        return self.filter(kind=Kind.CESSATION, state__in=[State.DONE, State.LAPSED])

    def unmended(self) -> "GridRequestQuerySet":
        """Those refused and not asked for again, where the account has not moved on without them."""
        again = GridRequest.objects.filter(
            account=models.OuterRef("account"), kind=models.OuterRef("kind"), pk__gt=models.OuterRef("pk")
        )
        refused = self.filter(~models.Exists(again), state=State.REFUSED)
        accepted = Contract.objects.filter(account=models.OuterRef("account"), state=Contract.State.ACCEPTED)
        return refused.filter(~models.Q(kind=Kind.REPRESENTATION) | models.Exists(accepted))

    def in_force(self) -> "GridRequestQuerySet":
        """The disconnections that were done, at meters that have been neither reconnected nor given up since."""
        since = GridRequest.objects.filter(
            account__supply=models.OuterRef("account__supply"),
            pk__gt=models.OuterRef("pk"),
            kind__in=[Kind.RECONNECTION, Kind.CESSATION],
            state__in=[State.DONE, State.LAPSED],
        )
        return self.filter(~models.Exists(since), kind=Kind.DISCONNECTION, state=State.DONE)


class GridRequest(models.Model):
    account = models.ForeignKey(Account, models.PROTECT, related_name="grid_requests", verbose_name=_("account"))
    kind = models.CharField(_("kind"), max_length=14, choices=Kind.choices)
    state = models.CharField(_("state"), max_length=10, choices=State.choices, default=State.WAITING)
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    raised_on = models.DateField(_("requested on"))
    wanted_on = models.DateField(_("day asked for"), null=True, blank=True)
    due_on = models.DateField(_("answer due by"))
    sent_in = models.ForeignKey(GridTable, models.PROTECT, null=True, blank=True, related_name="sent")
    recalled_in = models.ForeignKey(GridTable, models.PROTECT, null=True, blank=True, related_name="recalled")
    told = models.JSONField(default=dict, help_text="The meter and the customer, as the table gave them.")
    closed_on = models.DateField(_("day of the outcome"), null=True, blank=True)
    cause = models.CharField(_("cause of the outcome"), max_length=500, blank=True)
    counts = models.JSONField(null=True, blank=True, help_text="The answer's reading, to know it if it comes again.")

    objects = GridRequestQuerySet.as_manager()

    class Meta:
        verbose_name = _("request to the grid operator")
        verbose_name_plural = _("requests to the grid operator")
        indexes = [models.Index(fields=["state", "due_on"])]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "kind"], condition=models.Q(state__in=OPEN), name="one_open_grid_request"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def takes_answer(self) -> bool:
        """One that was called off may have been carried out before the operator heard."""
        return self.sent_in_id is not None and self.state not in ANSWERS
