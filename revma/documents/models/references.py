"""What a business or public body wants quoted on its electronic invoices."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import Account


class InvoiceReferences(models.Model):
    """They hold until the account's next row, so that a new year's commitment leaves earlier invoices as they were."""

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="invoice_references", verbose_name=_("account"), db_index=False
    )
    since = models.DateField(_("for bills issued from"))
    buyer_reference = models.CharField(_("buyer reference"), max_length=200, blank=True)
    order_reference = models.CharField(_("purchase order"), max_length=100, blank=True)
    contract_reference = models.CharField(_("contract reference (ΑΔΑΜ)"), max_length=100, blank=True)
    authority_code = models.CharField(_("code of the contracting authority"), max_length=100, blank=True)
    budget_reference = models.CharField(_("budget reference"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("invoice references")
        verbose_name_plural = _("invoice references")
        constraints = [models.UniqueConstraint(fields=["account", "since"], name="one_set_of_references_a_day")]

    def __str__(self) -> str:
        return f"{self.account_id} {self.since}"
