from django.urls import include, path

from revma.access.health import metrics
from revma.admin.apps import filled_site

urlpatterns = [
    path("", include("revma.access.urls")),
    path("metrics", metrics, name="metrics"),
    path("", include("revma.api.urls")),
    path("admin/", filled_site().urls),
    path("", include("revma.backoffice.urls")),
]

handler400 = "revma.access.errors.bad_request"
handler403 = "revma.access.errors.forbidden"
handler404 = "revma.access.errors.not_found"
handler500 = "revma.access.errors.server_error"
