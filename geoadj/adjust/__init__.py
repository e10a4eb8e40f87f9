"""The adjustment of a net, its precision and its tests."""
