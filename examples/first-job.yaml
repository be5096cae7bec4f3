# A tin can: the least sheet metal for the most volume. Lengths are in centimetres.
#
#     cubefront run examples/first-job.yaml --out front.csv
name: tin can
problem:
  type: formula
  variables:
    - {name: radius, lower: 2, upper: 10}
    - {name: height, lower: 5, upper: 30}
  definitions:
    lid: pi * radius^2
  objectives:
    - name: sheet
      formula: 2*lid + 2*pi*radius*height
    - name: volume
      formula: lid * height
      goal: maximize
  constraints:
    - name: fits_a_hand
      formula: radius <= 5
    - name: stands_firm
      formula: height <= 4 * radius
  # Today's can, to compare the front with.
  baseline: {radius: 3.3, height: 11.5}
seed: 1
