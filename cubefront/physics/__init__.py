"""Slope stability and seepage for sections made of polygon zones."""
