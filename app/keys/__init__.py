"""API keys, and the guard that every request passes."""
