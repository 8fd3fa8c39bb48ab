from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from revma.access.health import health
from revma.access.security import account_security
from revma.access.signing_in import SignIn

urlpatterns = [
    path("sign-in/", SignIn.as_view(), name="sign-in"),
    # Open, so that the sign-in page can change language and a user who has lost their role can still leave.
    path("sign-out/", login_not_required(LogoutView.as_view()), name="sign-out"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("security/", account_security, name="account-security"),
    path("health", health, name="health"),
]
