"""What else is known of a customer: whom to ask for, and the numbers that they went by."""

from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.contracts.models.accounts import Customer


class Contact(models.Model):
    """Someone to ask for, such as an accountant, a caretaker or an heir. Nothing is sent to them."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="contacts", verbose_name=_("customer"))
    name = models.CharField(_("name"), max_length=200)
    role = models.CharField(pgettext_lazy("of a contact", "role"), max_length=100, blank=True)
    phone = models.CharField(_("phone"), max_length=20, blank=True, db_index=True)
    email = models.EmailField(_("e-mail"), blank=True)

    class Meta:
        verbose_name = _("further contact")
        verbose_name_plural = _("further contacts")
        indexes = [models.Index(Lower("email"), name="contact_by_email")]

    def __str__(self) -> str:
        return self.name


class FormerIdentity(models.Model):
    """An ΑΦΜ that was corrected, or a double that was merged into this customer. Bills and links still have them."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="former_identities", verbose_name=_("customer"))
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9, db_index=True)
    merged_id = models.BigIntegerField(_("id of the merged customer"), null=True, unique=True)

    class Meta:
        verbose_name = _("former ΑΦΜ")
        verbose_name_plural = _("former tax numbers")

    def __str__(self) -> str:
        return self.tax_id
