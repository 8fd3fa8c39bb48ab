"""Who is supplied, and where."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models, transaction
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from revma.contracts.spelling import LONGEST, keys_of
from revma.pricing.period import DAY, Period
from revma.pricing.site import WITH_NIGHT, Category, CustomerClass

CATEGORIES = [(category.value, category.value) for category in Category]
CLASSES = [
    (CustomerClass.HOUSEHOLD.value, _("household")),
    (CustomerClass.COMMERCIAL.value, _("commercial")),
    (CustomerClass.INDUSTRIAL.value, _("industrial")),
    (CustomerClass.PUBLIC.value, _("public sector")),
    (CustomerClass.HOURLY.value, _("hourly-metered")),
]
LANGUAGES = [("el", "Ελληνικά"), ("en", "English")]
ERT_REASONS = [
    ("state", _("the State, a public-law body or a local authority")),
    ("farm", _("irrigation or livestock")),
    ("worship", _("a place of worship or a cemetery")),
    ("common_areas", _("the common areas of a block of flats")),
    ("low_use", _("electricity worth at most 10 € a month")),
]


def _figure(name: Any, places: int, default: int = 0) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(name, max_digits=places + 7, decimal_places=places, default=Decimal(default))


class Customer(models.Model):
    tax_id = models.CharField(_("tax number (ΑΦΜ)"), max_length=9, unique=True, null=True)  # noqa: DJ001 - once erased
    name = models.CharField(_("name"), max_length=200)
    address = models.CharField(
        _("postal address"), max_length=300, blank=True, db_default="", help_text=_("Empty: post goes to each supply.")
    )
    tax_office = models.CharField(_("tax office"), max_length=100, blank=True, db_default="")
    died_on = models.DateField(_("died on"), null=True, blank=True)
    erased_on = models.DateField(_("erased on"), null=True, blank=True)

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def in_place_of(cls, pk: int) -> "Customer | None":
        """The customer that the one with this id was merged into."""
        return cls.objects.filter(former_identities__merged_id=pk).first()


class NameWord(models.Model):
    """A word of a customer's name without case or accents, so that both databases can search names by index."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="name_words")
    word = models.CharField(max_length=40, db_index=True)

    def __str__(self) -> str:
        return self.word


class SupplyPoint(models.Model):
    number = models.CharField(_("supply number"), max_length=9, unique=True)
    address = models.CharField(_("address"), max_length=300, blank=True)
    meter_number = models.CharField(_("meter number"), max_length=30, blank=True, db_default="")

    class Meta:
        verbose_name = _("supply point")
        verbose_name_plural = _("supply points")
        indexes = [models.Index(fields=["meter_number"], name="supply_by_meter")]

    def __str__(self) -> str:
        return self.number


class AccountGroup(models.Model):
    """Accounts that are paid together: with one statement, one payment code and one direct debit."""

    name = models.CharField(_("name"), max_length=200)
    payer = models.ForeignKey(Customer, models.PROTECT, related_name="groups", verbose_name=_("payer"))
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty: it is to be printed."))
    language = models.CharField(_("language"), max_length=2, choices=LANGUAGES, default="el")

    class Meta:
        verbose_name = _("group of accounts")
        verbose_name_plural = _("groups of accounts")
        indexes = [models.Index(Lower("email"), name="group_by_email")]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *args: Any, **options: Any) -> None:
        super().save(*args, **options)
        self.words.all().delete()
        GroupWord.objects.bulk_create(GroupWord(group=self, word=key) for key in sorted(keys_of(self.name)))


def _by_word(name: str) -> models.Index:
    """With this operator class, one index on PostgreSQL serves both whole words and their beginnings."""
    return models.Index(fields=["word"], name=name, opclasses=["varchar_pattern_ops"])


class GroupWord(models.Model):
    """A word of a group's name, as `spelling` keys it."""

    group = models.ForeignKey(AccountGroup, models.CASCADE, related_name="words")
    word = models.CharField(max_length=LONGEST)

    class Meta:
        indexes = [_by_word("group_by_word")]

    def __str__(self) -> str:
        return self.word


class Account(models.Model):
    """One customer at one supply point. Bills, the balance and the guarantee belong to it.

    The details that prices depend on are shown as they now stand. Once one has changed, `changes` has their history.
    """

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts", verbose_name=_("customer"))
    supply = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="accounts", verbose_name=_("supply point"))
    group = models.ForeignKey(
        AccountGroup,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="accounts",
        db_index=False,
        verbose_name=_("group of accounts"),
    )
    start = models.DateField(_("first day"), null=True, blank=True)
    last_day = models.DateField(_("last day"), null=True, blank=True)
    category = models.CharField(_("category"), max_length=3, choices=CATEGORIES)
    customer_class = models.CharField(_("class"), max_length=10, choices=CLASSES)
    kva = _figure(_("agreed power (kVA)"), 2)
    phases = models.PositiveSmallIntegerField(_("phases"), choices=[(1, "1"), (3, "3")], default=1)
    interval_meter = models.BooleanField(_("interval meter"), default=False)
    annual_day_wh = models.PositiveBigIntegerField(_("declared annual use, day (Wh)"))
    annual_night_wh = models.PositiveBigIntegerField(_("declared annual use, night (Wh)"), default=0)
    vulnerable = models.BooleanField(_("vulnerable customer"), default=False)
    social = models.CharField(
        _("social tariff (ΚΟΤ)"), max_length=1, blank=True, choices=[("A", "Α"), ("B", "Β"), ("C", "Γ")]
    )
    social_limit_kwh = models.PositiveIntegerField(_("social tariff limit, kWh per 120 days"), default=1400)
    # Kept here rather than on the supply point, so that a new customer's details cannot change the last one's bill.
    vat_percent = _figure(_("VAT rate (%)"), 2, default=6)
    area_m2 = _figure(_("floor area (m²)"), 2)
    dt_rate = _figure(_("municipal fee (ΔΤ), €/m² a year"), 6)
    df_rate = _figure(_("municipal tax (ΔΦ), €/m² a year"), 6)
    zone_price = _figure(_("zone price, €/m²"), 2)
    age_factor = _figure(_("age factor"), 4)
    tap_rate = _figure(_("property duty (ΤΑΠ) rate"), 8)
    tta_rate = _figure(_("local development fee (ΤΤΑ) rate"), 8)
    municipality = models.CharField(_("municipality"), max_length=20, blank=True)
    ert_exempt = models.BooleanField(_("exempt from ΕΡΤ"), default=False)
    ert_reason = models.CharField(_("why it is exempt from ΕΡΤ"), max_length=12, blank=True, choices=ERT_REASONS)
    efk_exempt = models.BooleanField(_("exempt from ΕΦΚ"), default=False)
    details_until = models.DateField(_("first day of the next change"), null=True, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    mobile = models.CharField(_("mobile"), max_length=16, blank=True, db_index=True)
    language = models.CharField(_("language"), max_length=2, choices=LANGUAGES, default="el")
    cycle_day = models.PositiveSmallIntegerField(
        _("cycle day"), default=31, help_text=_("The day of the month that bills run to; 31 is each month's last.")
    )
    opening_day_wh = models.PositiveBigIntegerField(
        _("opening reading, day (Wh)"),
        null=True,
        blank=True,
        help_text=_("Empty: the previous customer's last reading."),
    )
    opening_night_wh = models.PositiveBigIntegerField(_("opening reading, night (Wh)"), default=0)
    opening_reactive_varh = models.PositiveBigIntegerField(_("opening reading, reactive (varh)"), null=True, blank=True)
    brought_over_on = models.DateField(_("billed by another system through"), null=True, blank=True)

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        indexes = [
            models.Index(
                fields=["details_until"], condition=models.Q(details_until__isnull=False), name="account_to_change"
            ),
            models.Index(fields=["group"], condition=models.Q(group__isnull=False), name="account_in_group"),
            models.Index(Lower("email"), name="account_by_email"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["supply"],
                condition=models.Q(start__isnull=False, last_day=None),
                name="one_current_account_per_supply",
            ),
            models.CheckConstraint(condition=models.Q(last_day__gte=models.F("start")), name="account_days_in_order"),
            models.CheckConstraint(condition=models.Q(cycle_day__range=(1, 31)), name="cycle_day_of_month"),
        ]

    def __str__(self) -> str:
        return f"{self.supply} · {self.customer}"

    @property
    def supplied(self) -> Period:
        """No days at all until the supplier represents the meter."""
        return Period.inclusive(self.start, self.last_day) if self.start else Period(date.min, date.min)

    @property
    def postal_address(self) -> str:
        return self.customer.address or self.supply.address

    @property
    def has_night(self) -> bool:
        return self.category in WITH_NIGHT


class AccountWord(models.Model):
    """A word that an account is found by, as `spelling` keys it. `indexing` keeps them."""

    # Unchecked by the database, for speed: there are several for each account, and an account is never deleted.
    account = models.ForeignKey(Account, models.CASCADE, related_name="words", db_index=False, db_constraint=False)
    word = models.CharField(max_length=LONGEST)

    class Meta:
        indexes = [_by_word("account_by_word"), models.Index(fields=["account", "word"], name="words_of_account")]

    def __str__(self) -> str:
        return self.word


class BillingState(models.Model):
    """How far an account is billed. It exists from the start of supply.

    `carried` is the `pricing.facts.Carried` that the last live bill left. Other fields repeat parts of it.
    `settled` has the claims that have been judged, which no bill needs to keep.
    """

    account = models.OneToOneField(Account, models.CASCADE, primary_key=True, related_name="standing")
    billed_until = models.DateField(_("first day not billed"))
    cleared_until = models.DateField(_("first day not cleared"))
    guarantee_held = models.BigIntegerField(_("guarantee held (cents)"), default=0)
    closed = models.BooleanField(_("final bill issued"), default=False)
    last_total = models.BigIntegerField(_("last bill's total (cents)"), null=True)
    carried = models.TextField()
    settled = models.TextField(blank=True, db_default="")

    class Meta:
        db_table = "contracts_standing"

    def __str__(self) -> str:
        return f"{self.account_id}: {self.billed_through}"

    @property
    def billed_through(self) -> date:
        return self.billed_until - DAY

    @property
    def cleared_through(self) -> date:
        return self.cleared_until - DAY


Standing = BillingState  # as released
