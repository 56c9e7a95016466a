"""Gives the memory that runs have freed back to the system."""

import ctypes
import platform
import threading
import time

_M_ARENA_MAX = -8
_TRIM_EVERY_S = 5


def return_free_memory() -> None:
    """glibc gives threads heaps of their own and keeps what they free, so a server's size would only ever grow."""
    if platform.libc_ver()[0] != "glibc":
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_ARENA_MAX, 2)

    def trim() -> None:
        while True:
            time.sleep(_TRIM_EVERY_S)
            libc.malloc_trim(0)

    threading.Thread(target=trim, name="skyshare-trim", daemon=True).start()
