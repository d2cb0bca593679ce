"""Notes for the person who is waiting."""

import sys


def tell(message: str) -> None:
    """Print past a job's log file, and over a progress bar, which redraws itself below."""
    if stream := sys.__stderr__:
        print("\r\033[K" * stream.isatty() + message, file=stream, flush=True)
