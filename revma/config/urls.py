from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("revma.access.urls")),
    path("", include("revma.operations.urls")),
    path("", include("revma.api.urls")),
    path("admin/", admin.site.urls),
    path("", include("revma.backoffice.urls")),
]

handler400 = "revma.access.errors.bad_request"
handler403 = "revma.access.errors.forbidden"
handler404 = "revma.access.errors.not_found"
handler500 = "revma.access.errors.server_error"
