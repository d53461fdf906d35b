"""Sex ratio, spawning fraction, female weight and fecundity from individual fish."""
