"""A word to the C library's allocator."""

_BLOCK_BYTES = 30_000_000  # just under the largest that glibc learns from


def keep_freed_memory() -> None:
    """Have arrays of a few megabytes reuse memory, and not fetch it from the system page by page each time.

    glibc does so for blocks up to the largest that it has seen freed. Elsewhere this does nothing.
    """
    bytes(_BLOCK_BYTES)
