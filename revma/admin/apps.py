from importlib import import_module

from django.apps import AppConfig
from django.contrib.admin import apps as django_admin

AREAS = (
    "supplier",
    "tariffs",
    "rates",
    "market",
    "customers",
    "metering",
    "billing",
    "ledger",
    "payments",
    "refunds",
    "loyalty",
    "records",
    "users",
)


class RevmaAdminConfig(AppConfig):
    name = "revma.admin"
    label = "revma_admin"
    default = True


class SiteConfig(django_admin.AdminConfig):
    """Stands in for `django.contrib.admin`."""

    default = False
    default_site = "revma.admin.site.OperatorsSite"

    def ready(self) -> None:
        super().ready()
        for area in AREAS:
            import_module(f"revma.admin.{area}")
