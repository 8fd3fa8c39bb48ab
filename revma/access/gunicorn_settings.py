"""How gunicorn runs the site. It loads this module before Django."""

import os

worker_class = "gthread"
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
threads = 8
preload_app = True
# An upload is imported within its request, and a restart waits for it.
timeout = 900
graceful_timeout = 900
loglevel = "warning"
control_socket_disable = True
# Whether a proxy's headers are believed is for REVMA_PROXIES alone to say.
secure_scheme_headers: dict[str, str] = {}
