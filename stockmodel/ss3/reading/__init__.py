"""Stock Synthesis files as records that still hold SS3's codes, each with its file and line."""
