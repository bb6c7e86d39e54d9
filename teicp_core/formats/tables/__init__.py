"""CSV, FROSTT and Excel: rows of cells that hold a matrix, or indices and values."""
