"""Slope stability, seepage, and drawings of dams."""
