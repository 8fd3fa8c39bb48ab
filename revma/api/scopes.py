"""What a token may do. Each route needs one scope, and no scope implies another."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Scope(models.TextChoices):
    READ = "read", _("read everything but the feed")
    EVENTS = "events", _("follow the feed of events")
    QUOTES = "quotes", _("ask for price quotes")
    CONTRACTS = "contracts", _("contracts, customers' details, mandates, gas and ELIN UP members")
    METERING = "metering", _("readings, interval data and meter changes")
    PAYMENTS = "payments", _("record payments")
    ADJUSTMENTS = "adjustments", _("reverse payments, refund credit and adjust balances")
    BILLING = "billing", _("billing runs, holds, cancellations, print bundles and files of awards")
    PRICING = "pricing", _("tariffs and market data")
