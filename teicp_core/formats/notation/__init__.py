"""Text that people type or copy: entries, assignments, printed arrays, polynomials and formulas."""
