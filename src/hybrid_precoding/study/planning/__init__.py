"""A Study in, typed jobs out. Planning reads the disk and never changes it."""
