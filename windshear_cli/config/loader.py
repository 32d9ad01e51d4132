"""Read a TOML config as editors save it, and name what is wrong with it."""

import codecs
import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

from msgspec import inspect

from windshear_cli.config.aip import KEYS_IN_FEET, in_plain_units
from windshear_cli.config.faults import PATTERN_MEANINGS, converted, syntax_fault
from windshear_cli.config.settings import CONFIG_VERSION, Settings
from windshear_cli.core.errors import ConfigError

PRESETS = Path(__file__).parent / "presets"
MAX_CONFIG_BYTES = 1 << 20  # a config is a few kB; this stops a radar file given by mistake

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_settings(path: Path | str) -> Settings:
    """The settings in a TOML file, on top of its preset and the defaults. Raises `ConfigError`."""
    try:
        with Path(path).open("rb") as file:
            text = _decode(file.read(MAX_CONFIG_BYTES + 1))
        if not text.strip():
            raise ConfigError("the file is empty")  # taken as defaults, it would silently drop the runways
        table = tomllib.loads(text)
        return _validate(_on_preset(table))
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: {syntax_fault(error, text)}") from None
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def _decode(raw: bytes) -> str:
    if len(raw) > MAX_CONFIG_BYTES:
        raise ConfigError("too large to be a config file")
    encoding = next((name for mark, name in _MARKED_ENCODINGS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    return re.sub(r"\r+\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def _on_preset(table: dict[str, Any]) -> dict[str, Any]:
    name = table.pop("preset", None)
    if name is None:
        return table
    presets = {file.stem: file for file in PRESETS.glob("*.toml")}
    if str(name) not in presets:
        raise ConfigError(f"unknown preset {name!r}; the presets are: {', '.join(sorted(presets))}")
    for section, values in tomllib.loads(presets[name].read_text("utf-8")).items():
        if isinstance(table.setdefault(section, {}), dict):
            table[section] = values | table[section]
    return table


def _validate(table: dict[str, Any]) -> Settings:
    version = table.get("config_version", CONFIG_VERSION)
    if isinstance(version, int) and version != CONFIG_VERSION:
        raise ConfigError(f"config_version is {version!r}, but this release reads version {CONFIG_VERSION}")
    _check_keys(table, inspect.type_info(Settings), "")
    if isinstance(table.get("aerodrome"), dict):
        table["aerodrome"] = in_plain_units(table["aerodrome"])
    return converted(table, Settings)


def _check_keys(value: Any, kind: inspect.Type, where: str) -> None:
    """Walk the tables beside their schema: name unknown keys, and tidy identifiers as people type them."""
    if isinstance(kind, inspect.UnionType):
        for option in kind.types:
            _check_keys(value, option, where)
    elif isinstance(kind, inspect.VarTupleType) and isinstance(value, list):
        for index, item in enumerate(value):
            _check_keys(item, kind.item_type, f"{where[:-1]}[{index}].")
    elif isinstance(kind, inspect.StructType) and isinstance(value, dict):
        known = {field.name: field.type for field in kind.fields}
        known |= {feet: known[metres] for metres, feet in KEYS_IN_FEET.items() if metres in known}
        for key in value:
            if key not in known:
                options = [*known] if where else [*known, "preset"]
                nearest = difflib.get_close_matches(key.lower(), options, n=1, cutoff=0)[0]
                raise ConfigError(f"unknown key {where}{key}; the nearest valid one is {where}{nearest}")
            if key in PATTERN_MEANINGS and type(value[key]) in (int, str):
                value[key] = _tidied(key, str(value[key]))
            if key in ("name", "station") and where.startswith("aerodrome.") and type(value[key]) in (int, str):
                value[key] = str(value[key]).strip()  # masts are often known by a number
            _check_keys(value[key], known[key], f"{where}{key}.")


def _tidied(key: str, typed: str) -> str:
    """`RWY 9 l` becomes `09L`."""
    text = typed.strip().upper()
    end = re.fullmatch(r"(?:RWY|RW|RUNWAY)?\s*(\d\d?)\s*([LCR]?)", text) if key == "designator" else None
    return end[1].zfill(2) + end[2] if end else text
