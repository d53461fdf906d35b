"""Reading tables and settings, and writing results."""
