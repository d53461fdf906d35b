"""The area that each station stands for, and the spawning area."""
