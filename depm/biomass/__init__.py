"""From the method's parameters to spawning biomass, with its covariance between years."""
