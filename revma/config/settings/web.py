"""The site: middleware, templates, static files, and all that keeps strangers out."""

from datetime import timedelta
from typing import Any

from revma.config.settings.environment import DATA_DIR, env
from revma.config.settings.jobs import REDIS_URL

DEBUG = env.bool("REVMA_DEBUG", False)
_hosts = env.str("REVMA_HOSTS", "").replace(",", " ").split()
# The loopback names stay, for a health check made on the machine itself.
ALLOWED_HOSTS = [*_hosts, "localhost", "127.0.0.1", "[::1]"]
ROOT_URLCONF = "revma.config.urls"
WSGI_APPLICATION = "revma.config.wsgi.application"

MIDDLEWARE = [
    "revma.access.loopback.waive_https",
    "django.middleware.security.SecurityMiddleware",
    "revma.access.loopback.restore_scheme",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "revma.access.middleware.Gate",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "revma.access.roles.context",
            ]
        },
    }
]

FORMAT_MODULE_PATH = "revma.access.formats"

STATIC_URL = "static/"
# Served straight from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True
WHITENOISE_ALLOW_ALL_ORIGINS = False

# How many proxies stand in front. Their X-Forwarded-For and X-Forwarded-Proto are believed only when this says so.
REVMA_PROXIES = int(env.str("REVMA_PROXIES", "") or 0)
REVMA_LOCAL = not (_hosts or REVMA_PROXIES)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if REVMA_PROXIES else None
_https = env.bool("REVMA_HTTPS", True) if env.str("REVMA_HTTPS", "") else True
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _https
SECURE_REDIRECT_EXEMPT = [r"^health$"]
SECURE_HSTS_SECONDS = int(env.str("REVMA_HSTS_SECONDS", "") or 365 * 24 * 3600)
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_AGE = 12 * 3600
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
CSRF_FAILURE_VIEW = "revma.access.errors.csrf_failure"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "/"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "revma.access.backends.RoleBackend"]
_validators = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_validators}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_validators}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_validators}.CommonPasswordValidator"},
    {"NAME": f"{_validators}.NumericPasswordValidator"},
]
OTP_TOTP_ISSUER = "Revma"

# A name is locked at one address: an office shares its address, and a stranger must not lock a clerk out from afar.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=30)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "revma.access.addresses.client_address"
AXES_USERNAME_CALLABLE = "revma.access.signing_in.attempted_name"
AXES_LOCKOUT_CALLABLE = "revma.access.errors.locked_out"
AXES_SENSITIVE_PARAMETERS = ["code"]
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

REVMA_SIGN_INS_A_MINUTE = int(env.str("REVMA_SIGN_INS_A_MINUTE", "") or 30)
REVMA_REQUESTS_A_MINUTE = int(env.str("REVMA_REQUESTS_A_MINUTE", "") or 600)
_cache: dict[str, Any] = (
    {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": REDIS_URL, "KEY_PREFIX": "revma"}
    if REDIS_URL
    else {"BACKEND": "revma.access.limits.CountingFileCache", "LOCATION": str(DATA_DIR / "cache")}
)
CACHES = {"default": _cache}
