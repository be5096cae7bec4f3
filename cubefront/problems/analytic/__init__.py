"""Test problems with closed forms, from the literature."""
