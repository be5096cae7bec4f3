"""Algorithms: how designs are proposed."""
