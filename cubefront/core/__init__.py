"""What every other package stands on: models, limits, saved state, arrays and kernels."""
