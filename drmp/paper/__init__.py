"""All that is particular to Singh and Zhang (arXiv 2010.05398): data, figures, tables, claims."""
