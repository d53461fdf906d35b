"""From SS3's records to the settings and tables of a model."""
