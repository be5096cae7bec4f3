"""From a table of results to a front, and to the designs that are most worth simulating next.

The front is that of an ordinary job, on a formula problem with a Gaussian process for each result.
"""
