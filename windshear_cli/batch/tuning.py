"""Settings of the whole process. Only the command and its workers apply them, never the library."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

JSON_LOG_VARIABLE = "WINDSHEAR_JSON_LOG"  # how a process tells its children
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


@contextmanager
def json_log() -> Iterator[None]:
    """In this block, what Python or a library would print on standard error is a line of JSON, in children too."""
    import logging

    handlers, os.environ[JSON_LOG_VARIABLE] = logging.root.handlers, "1"
    _log_as_json()
    try:
        yield
    finally:
        del os.environ[JSON_LOG_VARIABLE]
        logging.captureWarnings(False)
        logging.root.handlers = handlers


def _log_as_json() -> None:
    import logging

    from windshear_cli.core.log_lines import json_log_line

    class JsonLines(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            return json_log_line(record.levelname.lower(), super().format(record).strip())

    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.root.handlers = [handler]
    logging.captureWarnings(True)
    sys.excepthook = lambda *error: logging.critical("internal error; please report it", exc_info=error)


def tune_process() -> None:
    """Call it before numpy is imported."""
    import logging

    # Without a writable home folder it warns on standard error, through --quiet and into JSON logs.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    if os.environ.get(JSON_LOG_VARIABLE):
        _log_as_json()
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
