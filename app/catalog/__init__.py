"""The problems and algorithms that this server knows."""
