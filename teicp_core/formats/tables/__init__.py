"""CSV, FROSTT, Excel and LaTeX: rows of cells that hold a matrix, or indices and values."""
