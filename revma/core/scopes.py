"""What a token may do. Each route needs one scope, and no scope implies another."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Scope(models.TextChoices):
    READ = "read", _("read everything but the feed and direct-debit files")
    EVENTS = "events", _("follow the feed of events")
    QUOTES = "quotes", _("ask for price quotes")
    CONTRACTS = "contracts", _("contracts, customers' details, mandates, gas and ELIN UP members")
    METERING = "metering", _("readings, interval data and meter changes")
    PAYMENTS = "payments", _("record payments, import bank files and assign their money")
    ADJUSTMENTS = "adjustments", _("reversals, refunds, adjustments, write-offs and setting bank lines aside")
    COLLECTIONS = "collections", _("direct debits and instalment plans")
    BILLING = "billing", _("billing runs, holds, cancellations, print bundles and files of awards")
    PRICING = "pricing", _("tariffs, market data, what-if studies and Guarantees of Origin")
    ACCOUNTING = "accounting", _("myDATA, remittances, operators' invoices and closing months")
    CASES = "cases", _("cases, notes and attachments")
    WEBHOOKS = "webhooks", _("webhooks and their log")
    PRIVACY = "privacy", _("export and erase a customer's data")
    APPROVALS = "approvals", _("approve or reject what others have asked for")
    LIMITS = "limits", _("set the limits above which approval is needed")
