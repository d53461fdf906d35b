"""The inside of the table reader, whose face is `depm.common.files.tables`."""
