"""Schemes that users write."""
