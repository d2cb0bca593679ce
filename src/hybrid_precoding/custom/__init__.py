"""Functions that users write: schemes, channels, metrics and training, in Python or MATLAB."""
