"""The cache: its file format, keys and fingerprints, size and cleaning."""
