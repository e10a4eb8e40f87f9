"""Sparse linear algebra and graphs. Knows no surveying."""
