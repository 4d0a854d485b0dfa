"""This process's memory."""

import atexit
import ctypes
import gc
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available]
    # psutil sees the host's memory, not a container's share of it.
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(int(min(limits)), 0)


def spare_the_collector() -> None:
    """For a short process: searching its libraries for garbage would take a tenth of its time."""
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


def give_back() -> None:
    """glibc keeps what many small arrays have freed, where other threads cannot reuse it."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries
        ctypes.CDLL(None).malloc_trim(0)


def shortfall(needed: float, available: float) -> str:
    return f"needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free"
