"""The solutions of a family as curves: `series` makes it quick to evaluate, `curves` gives the equations on one support,
`arcs` follows them, and `diagram` seeds, verifies and checks the arcs. `events` says what happens where they meet.
"""
