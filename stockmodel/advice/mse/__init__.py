"""Management strategy evaluation: harvest strategies in a closed loop with a simulated stock."""
