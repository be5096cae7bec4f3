# The simulated dam at 24 pairs of angles, as a table.
#
#     cubefront sweeps run examples/dam-sweep.yaml --out cases.csv
name: dam cases
problem:
  type: rockfill-dam
sampling:
  type: grid
  levels:
    core_angle: [5, 15, 25, 35]
    downstream_angle: [50, 55, 60, 65, 70, 75]
refine: false
