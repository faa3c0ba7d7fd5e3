"""Tuning of the C library's allocator and of Python's garbage collector, for speed."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_BLOCK_BYTES = 30_000_000  # just under the largest that glibc learns from


def keep_freed_memory() -> None:
    """Have arrays of a few megabytes reuse memory, and not fetch it from the system page by page each time.

    glibc does so for blocks up to the largest that it has seen freed. Elsewhere this does nothing.
    """
    bytes(_BLOCK_BYTES)


@contextmanager
def made_to_last() -> Iterator[None]:
    """Exempt what the block creates, such as imports, from garbage collection, which would keep searching it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_on:
            gc.enable()
