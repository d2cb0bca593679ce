"""Work out which jobs a study needs. Planning reads the disk and never changes it."""
