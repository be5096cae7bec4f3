"""Stands in for a simulator of your own: it reads an input file and prints a report.

    python simulator.py INPUT

It knows nothing of Cubefront. It models a plate-fin heat sink on a 100 mm square base, cooled by
a fan, with made-up but plausible coefficients. Like most simulators, it refuses some inputs.
"""

import sys
from math import sqrt, tanh
from pathlib import Path

SIDE, BASE = 0.1, 0.004  # m
POWER, AIR = 120, 25  # W, °C
METALS = {"aluminium": (205, 2700), "copper": (390, 8960)}  # W/(m K), kg/m³

deck = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
fins = int(deck["FINS"])
height, thickness = float(deck["HEIGHT"]) / 1000, float(deck["THICKNESS"]) / 1000
conductivity, density = METALS[deck["METAL"]]

gap = (SIDE - fins * thickness) / (fins - 1)
if gap < 0.0005:
    sys.exit("ERROR: the fins touch, so no mesh can be made.")

film = 70 * gap**2 / (gap**2 + 0.002**2)  # W/(m² K); narrow gaps choke the flow
slenderness = height * sqrt(2 * film / (conductivity * thickness))
area = 2 * fins * height * SIDE * tanh(slenderness) / slenderness + (fins - 1) * gap * SIDE

print(f"BASE TEMPERATURE = {AIR + POWER / (film * area):.4f} C")
print(f"MASS = {1000 * density * SIDE * (SIDE * BASE + fins * height * thickness):.4f} G")
print(f"GAP = {1000 * gap:.4f} MM")
