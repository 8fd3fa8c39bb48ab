"""Keeping an installation running: workers, backups, the move to PostgreSQL, health, logs and metrics."""
