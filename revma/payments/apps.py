from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class PaymentsConfig(AppConfig):
    name = "revma.payments"
    verbose_name = _("Payments")

    def ready(self) -> None:
        from revma.payments.arrears.steps import install_steps

        post_migrate.connect(install_steps, sender=self)
