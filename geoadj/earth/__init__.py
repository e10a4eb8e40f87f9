"""The surface that a net lies on: ellipsoid, projection, excesses and reductions."""
