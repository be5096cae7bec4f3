"""Mathematical programming on a problem's formulas.

`region` keeps designs on constraints, `nonlinear` improves one with exact derivatives, and `front`
solves the program that `linear` writes. SciPy loads only when it is needed.
"""
