"""The whole method, from raw survey tables to an index."""
