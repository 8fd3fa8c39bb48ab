"""Celery and its schedule. Without Redis, tasks run in the calling process."""

from celery.schedules import crontab

from revma.config.settings.environment import DATA_DIR, env

REDIS_URL = env.str("REDIS_URL", "")

CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
CELERY_TIMEZONE = "Europe/Athens"
# The database holds the state of all work, so results are not kept and a task may safely arrive twice.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A month's mail takes hours, so it has a queue that can be given workers of its own. A worker takes from both.
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("celery", "mail")}
CELERY_TASK_ROUTES = {"revma.jobs.tasks.send_mail": {"queue": "mail"}}

REVMA_BATCH_SIZE = int(env.str("REVMA_BATCH_SIZE", "") or 1000)
REVMA_STALL_SECONDS = int(env.str("REVMA_STALL_SECONDS", "") or 60)
REVMA_SILENCE_SECONDS = int(env.str("REVMA_SILENCE_SECONDS", "") or 300)
REVMA_RETRY_SECONDS = int(env.str("REVMA_RETRY_SECONDS", "") or 3600)
REVMA_METRICS_TOKEN = env.str("REVMA_METRICS_TOKEN", "").strip()
REVMA_CYCLE_LAG_DAYS = int(env.str("REVMA_CYCLE_LAG_DAYS", "") or 3)
REVMA_GROUP_WAIT_DAYS = int(env.str("REVMA_GROUP_WAIT_DAYS", "") or 5)
REVMA_STATEMENT_DAYS = int(env.str("REVMA_STATEMENT_DAYS", "") or 3)
REVMA_DOUBT_LIKE_PAYMENTS = env.bool("REVMA_DOUBT_LIKE_PAYMENTS", True)
REVMA_DAYS_AHEAD = int(env.str("REVMA_DAYS_AHEAD", "") or 3650)
REVMA_PRICE_NOTICE_DAYS = int(env.str("REVMA_PRICE_NOTICE_DAYS", "") or 0)
REVMA_WAIT_FOR_DEBIT_NOTICE = env.bool("REVMA_WAIT_FOR_DEBIT_NOTICE", False)
REVMA_ON_MARKET_CHANGE = "revma.billing.tasks.find_corrections"

CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
# Athens time. Nothing is set between 03:00 and 04:00, which the clock skips or repeats once a year.
CELERY_BEAT_SCHEDULE = {
    "market downloads": {"task": "revma.market.tasks.download_market", "schedule": crontab(30, "4,15")},
    "daily job": {"task": "revma.jobs.tasks.run_daily", "schedule": crontab(0, 5)},
    "billing by cycle day": {"task": "revma.jobs.tasks.run_cycles", "schedule": crontab(0, 6)},
    "corrections": {"task": "revma.billing.tasks.find_corrections", "schedule": crontab(15, 0)},
    "mail": {"task": "revma.jobs.tasks.send_mail", "schedule": crontab("*/5")},
    # One that has waited behind a billing run is dropped, since the next does its work.
    "webhooks": {"task": "revma.webhooks.tasks.send_webhooks", "schedule": crontab(), "options": {"expires": 120}},
    "myDATA": {"task": "revma.documents.tasks.send_mydata", "schedule": crontab(), "options": {"expires": 120}},
    "stalled studies": {"task": "revma.insight.tasks.resume_studies", "schedule": crontab("*/10")},
    "idempotency keys": {"task": "revma.api.tasks.prune_keys", "schedule": crontab(45, 1)},
    "stalled runs": {"task": "revma.billing.tasks.resume_runs", "schedule": REVMA_STALL_SECONDS},
    "old uploads": {"task": "revma.backoffice.tasks.tidy_up", "schedule": crontab(45)},
}
