"""Daily egg production P0 and egg mortality Z, from density = P0·exp(−Z·age)."""
