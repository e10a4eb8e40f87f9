"""Two epochs of one net: their free adjustments, the congruence test and the stable group."""
