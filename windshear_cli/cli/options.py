"""Options that several commands share, defined once."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import click

from windshear_cli.steps.products import CHOICES

Command = TypeVar("Command", bound=Callable[..., Any])

SCENE_NAMES = (
    *("steady", "low-level-jet", "sector-linear"),
    *("layer-none", "layer-jump", "layer-speed-shear", "layer-turning", "layer-shear-and-turning"),
    *("turbulence", "turbulence-in-shear", "turbulence-patch"),
    *("microburst", "microburst-lopsided", "microburst-weak-echo", "gust-front", "microburst-and-front"),
    *("insects", "no-echo"),
)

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
fail_on = click.option(
    "--fail-on",
    type=click.Choice(["light", "moderate", "strong", "severe"], case_sensitive=False),
    help="Exit with status 3 if a hazard reaches this grade.",
)
fail_on_alert = click.option(
    "--fail-on-alert",
    type=click.Choice(["wind_shear", "microburst"], case_sensitive=False),
    is_flag=False,
    flag_value="wind_shear",
    help="Exit with status 3 if a runway has this alert or a worse one; alone, any alert.",
)
odim = click.option("--odim", is_flag=True, help="Also write the polar product as ODIM-HDF5.")


def _product_names(_context: click.Context, _option: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    if value is None:
        return None
    names = tuple(name.strip().lower() for name in value.split(","))
    for name in names:
        if name not in ("report", *CHOICES):
            raise click.BadParameter(f"{name!r} is not one of report, {', '.join(CHOICES)}")
    return names


products = click.option(
    "--products",
    metavar="NAMES",
    callback=_product_names,
    help=f"Write only these, with commas between them: report, {', '.join(CHOICES)}. The report is always written.",
)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several options as one, listed in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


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


class Duration(click.ParamType):  # type: ignore[type-arg]
    """A number with s, m, h or d after it."""

    name = "duration"

    def __init__(self, is_positive: bool = False) -> None:
        self.is_positive = is_positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> timedelta:
        found = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|m|min|h|d)", str(value).strip())
        if not found:
            self.fail(f"{value!r} is not a duration such as 90s, 15m, 2h or 1d", param, ctx)
        if self.is_positive and not float(found[1]):
            self.fail("it must be more than zero", param, ctx)
        return timedelta(seconds=float(found[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86_400}[found[2][0]])


class Time(click.ParamType):  # type: ignore[type-arg]
    """ISO 8601; UTC unless it says otherwise."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            moment = datetime.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a time such as 2026-01-31 or 2026-01-31T12:00", param, ctx)
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def scan(command: Command) -> Command:
    """How a simulated radar scans."""
    return together(
        click.option("--elevations", "elevations_deg", type=Numbers(-2, 90), help="Degrees, such as 0.5,1.5,3."),
        click.option("--sector", "sector_deg", type=Numbers(0, 360, count=2), help="Two bearings, clockwise."),
        click.option("--rhi", "rhi_azimuth_deg", type=Number(0, 360), help="Scan an RHI at this bearing instead."),
        click.option("--max-range", "max_range_m", type=Number(3000, 300_000), help="Metres."),
        click.option("--gate", "gate_m", type=Number(25, 1000), help="Metres."),
        click.option("--beamwidth", "beamwidth_deg", type=Number(0.3, 4), help="Degrees."),
    )(command)
