"""Mathematical programming on a problem's formulas.

`region` keeps designs on constraints, `smooth` improves one with exact derivatives, and `linear`,
`highs` and `zones` solve for the front of a linear problem. SciPy loads only when it is needed.
"""
