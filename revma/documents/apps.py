from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DocumentsConfig(AppConfig):
    name = "revma.documents"
    verbose_name = _("Documents")

    def ready(self) -> None:
        from revma.billing.storing import ISSUED
        from revma.documents import checks  # noqa: F401 - importing registers them
        from revma.documents.mydata import deploying  # noqa: F401
        from revma.documents.mydata.switch import enrol

        if enrol not in ISSUED:
            ISSUED.append(enrol)
