"""A steel cantilever of rectangular section, loaded at its tip. Units are SI."""

LENGTH = 2.0
LOAD = 10e3
DENSITY = 7850.0
MODULUS = 200e9
ALLOWED_STRESS = 160e6


def evaluate(design):
    """Plain arithmetic, so it serves for one design and, with `vectorized`, for a batch."""
    width, depth = design["width"], design["depth"]
    inertia = width * depth**3 / 12
    stress = LOAD * LENGTH * (depth / 2) / inertia
    return {
        "mass": DENSITY * width * depth * LENGTH,
        "deflection": LOAD * LENGTH**3 / (3 * MODULUS * inertia),
        "overstress": stress / ALLOWED_STRESS - 1,
    }
