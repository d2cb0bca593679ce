"""Write precoders and arrays for other programs."""
