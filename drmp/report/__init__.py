"""One self-contained HTML page, and LaTeX tables, from any run's results."""
