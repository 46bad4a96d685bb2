"""One file for the quirks of each file format."""
