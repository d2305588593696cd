"""Vector, matrix and rotation algebra on plain tuples."""
