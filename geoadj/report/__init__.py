"""Reports: their content, and the writers that render it."""
