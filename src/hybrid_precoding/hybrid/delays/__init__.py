"""Set true-time delays so that the network approximates the fully digital precoder."""
