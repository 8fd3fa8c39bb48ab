"""Mail goes to files until a server is named."""

from revma.config.settings.environment import DATA_DIR, env

DEFAULT_FROM_EMAIL = env.str("REVMA_MAIL_FROM", "") or "revma@localhost"
EMAIL_TIMEOUT = 30
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
REVMA_HOLD_MAIL = env.bool("REVMA_HOLD_MAIL", False)

if _url := env.str("EMAIL_URL", ""):
    globals().update(env.email_url_config(_url))
