from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.contrib import admin
from django.contrib.admin import apps as django_admin
from django.contrib.admin.checks import check_admin_app, check_dependencies
from django.core import checks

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


class SiteConfig(django_admin.SimpleAdminConfig):
    """Stands in for `django.contrib.admin`."""

    default = False
    default_site = "revma.admin.site.OperatorsSite"

    def ready(self) -> None:
        checks.register(check_dependencies, checks.Tags.admin)
        checks.register(_check_site, checks.Tags.admin)


def filled_site() -> admin.AdminSite:
    """With its pages. They take a quarter of the time to start, which a command has no need to spend."""
    admin.autodiscover()
    for area in AREAS:
        import_module(f"revma.admin.{area}")
    return admin.site


def _check_site(**arguments: Any) -> list[checks.CheckMessage]:
    filled_site()
    return list(check_admin_app(**arguments))
