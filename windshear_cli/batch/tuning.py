"""Settings of the whole process. Only the command and its workers apply them, never the library."""

import atexit
import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def tune_process() -> None:
    """Call it before numpy is imported."""
    import logging

    # Without a writable home folder it warns on standard error, through --quiet and into JSON logs.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # The matrices here are small: more threads only slow start-up, and fight over cores with other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # contours are many small lists, and collecting among them finds nothing
    atexit.register(gc.freeze)  # nor does the last collection
    if sys.platform == "linux":
        import ctypes

        # glibc hands every freed sweep-sized array back to the system, and then pays to have its pages again.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, size in ((_M_MMAP_THRESHOLD, 32 << 20), (_M_TRIM_THRESHOLD, 128 << 20), (_M_TOP_PAD, 8 << 20)):
                mallopt(option, size)
