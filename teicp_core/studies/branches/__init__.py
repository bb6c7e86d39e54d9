"""The solutions of a family as curves.

`series` makes the family quick to evaluate, `curves` has the equations on one support, and `arcs` follows them.
`branch` verifies what was followed, `events` says what happens where branches meet, and `diagram` seeds and checks.
"""
