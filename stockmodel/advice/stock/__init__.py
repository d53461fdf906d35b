"""A fitted stock as advice needs it: its last state, its biology ahead and their errors."""
