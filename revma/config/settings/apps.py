"""The installed apps, languages and time zone."""

from revma.config.settings.environment import PACKAGE_DIR

INSTALLED_APPS = [
    "revma.core",
    "revma.market",
    "revma.contracts",
    "revma.metering",
    "revma.ledger",
    "revma.billing",
    "revma.cases",
    "revma.payments",
    "revma.loyalty",
    "revma.grid",
    "revma.documents",
    "revma.accounting",
    "revma.intake",
    "revma.insight",
    "revma.webhooks",
    "revma.jobs",
    "revma.actions",
    "revma.operations",
    "revma.sample",
    "revma.access",
    "revma.backoffice",
    "revma.api",
    "revma.admin",
    "unfold.apps.BasicAppConfig",
    "unfold.contrib.filters",
    "unfold.contrib.simple_history",
    "revma.admin.apps.SiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "simple_history",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "axes",
    "csp",
    "django_otp",
    "django_otp.plugins.otp_totp",
]

LANGUAGE_CODE = "el"
LANGUAGES = [("el", "Ελληνικά"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
TIME_ZONE = "Europe/Athens"
USE_TZ = True
