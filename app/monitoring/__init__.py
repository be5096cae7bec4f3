"""Health, readiness, Prometheus metrics and request logs."""
