"""Direct-debit mandates, and the references that they go by."""

from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.contracts.models.accounts import Account, AccountGroup
from revma.contracts.sepa import Address


def _text(name: object, longest: int) -> "models.CharField[str, str]":
    return models.CharField(name, max_length=longest, blank=True, default="", db_default="")  # type: ignore[arg-type]


class MandateTerms(models.Model):
    """What an account's mandate and a group's have in common, besides their reference, IBAN and dates."""

    reference: "models.CharField[str, str]"
    requested_on: "models.DateField[date, date]"

    stem = _text(_("Revma's own reference, if it goes by another"), 35)
    signed_on = models.DateField(_("signed on, if before it was requested"), null=True, blank=True)
    used_before = models.BooleanField(_("used in another system"), null=True, blank=True)
    last_used_on = models.DateField(_("last used in another system on"), null=True, blank=True)
    bic = _text(_("BIC"), 11)
    street = _text(_("street and number"), 70)
    postcode = _text(_("postcode"), 16)
    town = _text(_("town"), 35)
    country = _text(_("country"), 2)
    first_terms = models.JSONField(_("before any amendment"), null=True, blank=True)
    """The creditor when it was confirmed, and its reference and IBAN once they have changed."""

    class Meta:
        abstract = True

    @property
    def own_reference(self) -> str:
        """It never changes, and can be part of an id or an address."""
        return self.stem or self.reference

    @property
    def signed(self) -> date:
        return self.signed_on or self.requested_on

    @property
    def address(self) -> Address | None:
        return Address(self.street, self.postcode, self.town, self.country) if self.country else None


class MandateQuerySet(models.QuerySet["Mandate"]):
    def active_on(self, day: date) -> "MandateQuerySet":
        """From the day the bank confirms it, and not on the day it is revoked."""
        return self.filter(confirmed_on__lte=day).exclude(revoked_on__lte=day)


class Mandate(MandateTerms):
    """A standing order to collect an account's bills by direct debit."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="mandates", verbose_name=_("account"))
    reference = models.CharField(_("mandate reference"), max_length=35, unique=True)
    iban = models.CharField(_("IBAN"), max_length=34)
    requested_on = models.DateField(_("requested on"))
    confirmed_on = models.DateField(_("confirmed on"), null=True, blank=True)
    revoked_on = models.DateField(_("revoked on"), null=True, blank=True)
    revoked_because = models.CharField(_("why it ended"), max_length=200, blank=True)

    objects = MandateQuerySet.as_manager()

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        indexes = [models.Index(fields=["iban"], name="mandate_by_iban")]
        constraints = [
            models.UniqueConstraint(
                fields=["account"],
                condition=models.Q(confirmed_on__isnull=False, revoked_on=None),
                name="one_confirmed_mandate",
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def state(self) -> str:
        return "revoked" if self.revoked_on else "confirmed" if self.confirmed_on else "requested"

    @classmethod
    def in_place_of(cls, reference: str) -> "Mandate | None":
        """The mandate that had this reference, or has it as Revma's own."""
        return cls.objects.filter(references__key=reference.upper()).first()


class MandateReference(models.Model):
    """Each reference of a mandate that has had more than one, so that money finds it and no other mandate takes it."""

    key = models.CharField(_("mandate reference"), max_length=35, primary_key=True)
    """In capitals: banks do not tell them from small letters."""
    current = models.CharField(_("present reference"), max_length=35, db_index=True)
    mandate = models.ForeignKey(Mandate, models.CASCADE, null=True, related_name="references")
    group = models.ForeignKey(AccountGroup, models.CASCADE, null=True, related_name="mandate_references")

    class Meta:
        verbose_name = _("reference of a mandate")
        verbose_name_plural = _("references of mandates")

    def __str__(self) -> str:
        return self.key
