"""Many volumes: each is read and handed to a job, and one that fails costs only itself."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.errors import InputError, WindshearError
from windshear_cli.io.discover import discover
from windshear_cli.io.output import stem_of
from windshear_cli.io.reader import Reading, read_files
from windshear_cli.volume import Note

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    """One volume, read and named."""

    reading: Reading
    settings: Settings
    paths: tuple[Path, ...]
    stem: str


@dataclass
class Outcome:
    line: str | None = None
    """For standard output; None if nothing was made."""
    notes: tuple[Note, ...] = ()
    stem: str = ""
    failures: list[WindshearError] = field(default_factory=list)


Job = Callable[[Task], Outcome]


def each_volume(paths: Sequence[Path], settings: Settings, job: Job, output_folder: Path | None) -> Iterator[Outcome]:
    found = discover(paths, settings, output_folder)
    if found.failures:
        yield Outcome(failures=list(found.failures))
    stems = Counter[str]()
    for files in found.volumes:
        yield _attempt(files, settings, job, stems)


def _attempt(files: tuple[Path, ...], settings: Settings, job: Job, stems: Counter[str]) -> Outcome:
    try:
        reading = read_files(files, settings)
        stem = stem_of(reading.volume)
        stems[stem] += 1  # two radars may go by one name
        stem += f"-{stems[stem]}" if stems[stem] > 1 else ""
        outcome = job(Task(reading, settings, files, stem))
    except WindshearError as error:
        return Outcome(failures=[error])
    except MemoryError:
        return Outcome(failures=[InputError(files[0], "there is not enough memory to process it")])
    except Exception as error:  # nobody is watching, so a fault of ours must not stop the volumes that follow
        log.debug("internal error", exc_info=True)
        cause = f"internal error ({type(error).__name__}: {error}); please report it, with the output of -vv"
        return Outcome(failures=[InputError(files[0], cause)])
    outcome.stem = stem
    outcome.failures += reading.failures
    return outcome
