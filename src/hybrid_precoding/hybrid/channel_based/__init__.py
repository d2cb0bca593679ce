"""Baselines that design from the channel, and not by approximating a fully digital precoder."""
