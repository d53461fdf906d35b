"""Writing a model as Stock Synthesis files: the translation, backwards."""
