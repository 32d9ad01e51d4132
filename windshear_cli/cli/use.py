"""`windshear use`."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli.console import emit, errors_as_exits
from windshear_cli.core.errors import ConfigError


@click.command(epilog="\b\nExample:\n  windshear use out 27")
@click.argument("output", type=click.Path(path_type=Path))
@click.argument("runways", nargs=-1)
@click.option("--aerodrome", metavar="ICAO", help="Which one, where the folder has several.")
@click.option("--none", "is_none", is_flag=True, help="Say that no runway is in use more than another.")
def use(output: Path, runways: Sequence[str], aerodrome: str | None, is_none: bool) -> None:
    """Set the runways in use for the live system in the folder OUTPUT.

    RUNWAYS are such as 27L, or 27LA and 27RD for arrivals and departures alone. They lead the page, the warnings and
    the hook, within a second under `watch` and otherwise from the next `run`. Prints the corridors now in use.
    """
    from windshear_cli.io.reports import AERODROME_ENDING, LATEST_FOLDER, read_aerodrome
    from windshear_cli.live.in_use import read_in_use, write_in_use

    if is_none and runways:
        raise click.UsageError("give runways or --none, and not both")
    with errors_as_exits():
        shown = {path.name[:4]: path for path in sorted((output / LATEST_FOLDER).glob(f"????{AERODROME_ENDING}"))}
        icao = aerodrome.upper() if aerodrome else next(iter(shown)) if len(shown) == 1 else None
        if icao not in shown:
            choice = f"name one of {', '.join(shown)} with --aerodrome" if shown else "no aerodrome is published there"
            raise ConfigError(f"{output}: {choice}")
        if runways or is_none:
            known = [row.name for row in read_aerodrome(shown[icao]).runways]
            named = {
                name for text in runways for word in re.split(r"[,\s]+", text.strip()) for name in _named(word, known)
            }
            write_in_use(output, icao, sorted(named))
        emit(" ".join(read_in_use(output, icao)))


def _named(word: str, known: Sequence[str]) -> list[str]:
    """The corridors that a word such as `9`, `RWY27L` or `27LA` means."""
    found = re.fullmatch(r"(?:RWY)?(\d\d?)([LCR]?)([AD]?)", word.upper())
    names = [found[1].zfill(2) + found[2] + phase for phase in found[3] or "AD"] if found else []
    if not names or not set(names) <= set(known):
        runways = dict.fromkeys(name[:-1] for name in sorted(known))
        raise ConfigError(f"{word!r} is not one of the runways {', '.join(runways)}")
    return names
