from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


def _install_guards(using: str, **_arguments: Any) -> None:
    from revma.core.guards import install_guards

    install_guards(using)


class CoreConfig(AppConfig):
    name = "revma.core"
    verbose_name = _("Records")

    def ready(self) -> None:
        post_migrate.connect(_install_guards, sender=self)
