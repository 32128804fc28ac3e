"""The kinds of file that instruments save, each read as a table of channels."""
