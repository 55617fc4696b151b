"""A reader for each binary format."""
