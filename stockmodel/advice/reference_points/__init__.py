"""The stock in equilibrium, and the reference points that follow from it."""
