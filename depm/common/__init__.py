"""What both packages stand on: files, the page, results and the terminal."""
