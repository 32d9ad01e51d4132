"""Delete old products and receipts. Only files that this package names are touched: never an input, nor the journal."""

import os
import re
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from windshear_cli.batch.state import AERODROMES, MARKS, RECEIPTS, STATE_FOLDER
from windshear_cli.batch.tasks import Task
from windshear_cli.core.errors import OutputError
from windshear_cli.io.reports import AERODROME_ENDING, REPORT_ENDING
from windshear_cli.io.write.output import STEM_PATTERN
from windshear_cli.steps.products import PRODUCTS

PURGED_ENDINGS = (REPORT_ENDING, AERODROME_ENDING, *(product.ending for product in PRODUCTS.values()))
_PRODUCT_NAME = re.compile(rf"{STEM_PATTERN}({'|'.join(map(re.escape, PURGED_ENDINGS))})(\.[0-9a-f]{{8}}\.part)?")
_DATE_FOLDERS = "*/[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


def has_expired(task: Task, age: timedelta) -> bool:
    """Its products may have been purged, and must not be made again."""
    return max(task.time.timestamp(), task.written_s) < time.time() - age.total_seconds()


def purge(output: Path, age: timedelta, inputs: Collection[Path]) -> list[OutputError]:
    """Delete what was written more than `age` ago. `inputs` are the feed's files and folders."""
    spared = {path.resolve() for path in inputs} - {output.resolve()}
    spared -= set(output.resolve().parents)  # a feed is not searched for inputs in its output folder

    def is_input(path: Path) -> bool:
        place = path.resolve()
        return not spared.isdisjoint([place, *place.parents])

    oldest_s = time.time() - age.total_seconds()
    refused = []
    for path in _own_files(output):
        try:
            if path.lstat().st_mtime < oldest_s and not is_input(path):
                path.unlink()
        except FileNotFoundError:
            continue
        except OSError as error:
            refused.append(OutputError(f"{path}: cannot be purged ({error.strerror})"))
    for folder in output.glob(_DATE_FOLDERS):
        with suppress(OSError):  # it is not empty
            if not is_input(folder) and _is_past(folder, oldest_s):
                folder.rmdir()
    for folder in (output / STATE_FOLDER).glob(f"{AERODROMES}/*/[0-9]*"):
        with suppress(OSError):
            if folder.name[:8] < time.strftime("%Y%m%d", time.gmtime(oldest_s)):
                folder.rmdir()
    return refused[:1]  # the rest have the same cause as a rule


def _is_past(date_folder: Path, oldest_s: float) -> bool:
    """A worker may be about to write into an empty folder of today."""
    return date_folder.name < time.strftime("%Y-%m-%d", time.gmtime(oldest_s))


def _own_files(output: Path) -> Iterator[Path]:
    """Reports come first, since one vouches for the rest."""
    for folder in (output, *output.glob(_DATE_FOLDERS)):
        with suppress(OSError):
            names = [name for name in os.listdir(folder) if _PRODUCT_NAME.fullmatch(name)]  # noqa: PTH208
            yield from (folder / name for name in sorted(names, key=lambda name: not name.endswith(REPORT_ENDING)))
    yield from (output / STATE_FOLDER).glob(f"{RECEIPTS}/??/*")
    yield from (output / STATE_FOLDER).glob(f"{MARKS}/*")
    yield from (output / STATE_FOLDER).glob(f"{AERODROMES}/*/[0-9]*/*")
