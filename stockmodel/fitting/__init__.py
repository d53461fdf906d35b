"""Finding the optimum, and the uncertainty around it."""
