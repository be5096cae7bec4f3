"""Queued work of every kind. The database is the only truth; messages just wake workers."""
