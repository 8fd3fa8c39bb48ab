from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "revma.access"
    verbose_name = _("Access")

    def ready(self) -> None:
        from revma.access.roles import install_roles

        post_migrate.connect(install_roles, sender=apps.get_app_config("auth"))
