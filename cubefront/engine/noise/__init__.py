"""Simulators whose results differ from one call to the next. docs/surrogate.md has the method."""
