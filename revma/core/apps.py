from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


def _make_way(using: str, plan: list[Any], **_arguments: Any) -> None:
    from revma.core.guards import remove_date_guards

    if plan and connections[using].vendor == "sqlite":
        remove_date_guards(using)


def _install_guards(using: str, **_arguments: Any) -> None:
    from revma.core.guards import install_guards

    install_guards(using)


class CoreConfig(AppConfig):
    name = "revma.core"
    verbose_name = _("Records")

    def ready(self) -> None:
        pre_migrate.connect(_make_way, sender=self)
        post_migrate.connect(_install_guards, sender=self)
