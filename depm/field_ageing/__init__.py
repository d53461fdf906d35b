"""A development key and a spawning time from a survey's own staged eggs."""
