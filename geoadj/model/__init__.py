"""The frozen survey, its builder, and the blocks of unknowns."""
