"""The parts of a plot in SVG. Places are pixels, with y downward."""
