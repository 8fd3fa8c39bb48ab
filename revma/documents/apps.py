from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DocumentsConfig(AppConfig):
    name = "revma.documents"
    verbose_name = _("Documents")

    def ready(self) -> None:
        from revma.documents import checks  # noqa: F401 - importing registers them
