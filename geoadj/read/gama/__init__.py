"""GNU Gama's `gama-local` XML."""
