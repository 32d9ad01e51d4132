"""Options that several commands share, defined once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

inputs = click.argument("inputs", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
output = click.option(
    "-o", "--output", type=click.Path(file_okay=False, path_type=Path), default=".", help="Output folder.  [default: .]"
)
config = click.option("-c", "--config", type=click.Path(readable=False, path_type=Path), help="Settings, as TOML.")
verbose = click.option("-v", "--verbose", count=True, help="Also log assumptions; twice for debugging.")
polar_format = click.option(
    "--format",
    "file_format",
    type=click.Choice(["cfradial", "odim"]),
    default="cfradial",
    show_default=True,
    help="Format of the file written.",
)
seed = click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Of the random numbers.")
odim = click.option("--odim", is_flag=True, help="Also write the polar product as ODIM-HDF5.")


def processing(command: Command) -> Command:
    """What every command takes that turns radar files into other files."""
    return inputs(output(config(verbose(command))))


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Numbers between two limits, with commas between them."""

    name = "numbers"

    def __init__(self, low: float, high: float, count: int | None = None) -> None:
        self.low, self.high, self.count = low, high, count

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            numbers = tuple(float(word) for word in str(value).split(","))
        except ValueError:
            self.fail(f"{value!r} is not a number, or numbers with commas between them", param, ctx)
        if self.count and len(numbers) != self.count:
            self.fail(f"{value!r} must be {self.count} number(s)", param, ctx)
        if not all(self.low <= number <= self.high for number in numbers):
            self.fail(f"{value!r} must lie between {self.low:g} and {self.high:g}", param, ctx)
        return numbers


class Number(Numbers):
    """One number between two limits. Unlike `click.FloatRange`, it refuses NaN."""

    name = "number"

    def __init__(self, low: float, high: float) -> None:
        super().__init__(low, high, count=1)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(value, param, ctx)[0]
