"""What both packages stand on: files, the page, results and the terminal."""

__version__ = "0.1.0"
