"""Results and experiments on their way out: tables, figures, experiment files, links and Python code."""
