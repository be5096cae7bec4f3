"""What a slope stability analysis answers."""

from typing import Literal

from cubefront.core.spec import Record
from cubefront.physics.stability import Direction, Method


class SlipCircle(Record):
    """A slip circle."""

    x: float
    """The centre's x."""
    y: float
    """The centre's y."""
    radius: float
    """The radius."""


class DrawdownStages(Record):
    """The factors of safety of a rapid drawdown's stages, on one surface."""

    stage_1: float | None
    """Before the drawdown; null where nothing drives a slide then, or no solution is found."""
    stage_2: float
    """After it, with undrained strengths."""
    stage_3: float
    """After it, with drained strengths wherever they are less."""


class Reliability(Record):
    """The chance of a slide on the answer's surface."""

    method: Literal["taylor", "monte-carlo"]
    """The method used."""
    mean: float
    """The factor of safety at the means, or the mean of the samples' factors."""
    standard_deviation: float
    """Of the factor of safety."""
    lognormal_index: float | None
    """The reliability index β of a lognormal factor; null where the factor does not vary."""
    probability: float
    """That the factor of safety is under 1."""


class SlopeStability(Record):
    """The safety of a slope."""

    factor_of_safety: float
    """The soil's strength over the strength that equilibrium needs."""
    method: Method
    """The method used."""
    circle: SlipCircle
    """The circle given, or else the critical one. With a `surface` it is only a guide: the circle
    through that surface's ends and its deepest corner."""
    direction: Direction
    """Which way the slide moves."""
    entry: list[float]
    """The [x, y] where the slip surface starts: on the ground, or at the foot of the crack."""
    exit: list[float]
    """The [x, y] where it comes out."""
    interslice_angle: float | None
    """The inclination of the forces between slices, in degrees: Spencer's θ, or the arctangent of
    Morgenstern and Price's λ."""
    warnings: list[str]
    """What to check before trusting the factor."""
    surface: list[list[float]] | None = None
    """The polyline given, or else the critical one, from left to right. Do not round it."""
    drawdown: DrawdownStages | None = None
    """In a drawdown, each stage's factor. `factor_of_safety` is the lesser of the last two."""
    reliability: Reliability | None = None
    """The chance of a slide, where it was asked for."""
    yield_acceleration: float | None = None
    """The seismic coefficient at which the least factor of safety is 1, where it was asked for."""
    yield_surface: list[list[float]] | None = None
    """Points from left to right along the surface that gives way at that coefficient."""
