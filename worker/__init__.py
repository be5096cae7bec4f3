"""Runs queued work, under Celery or in local processes."""
