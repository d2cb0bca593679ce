"""Pick the channel among a file's arrays, and put its axes in our order."""
