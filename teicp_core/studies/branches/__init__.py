"""The solutions of a family as curves.

`series` makes the family quick to evaluate, and is tried at `probes`. `critical` finds where something can happen,
by searching the polynomials of `charts` with `boxes`. `curves` has the equations on one support, `arcs` follows them,
and `branch` verifies what was followed. `survey` seeds and checks, `events` says what happens where branches meet, and
`copositive` where A xᵐ ≥ 0. `diagram` is the result, and `words` has its sentences.
"""
