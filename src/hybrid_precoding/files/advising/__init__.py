"""Suggest how a file should be read: in error messages, and for `inspect`."""
