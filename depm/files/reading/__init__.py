"""The inside of the table reader, whose face is `depm.files.tables`."""
