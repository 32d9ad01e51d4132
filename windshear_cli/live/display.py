"""The one place that publishes an aerodrome's product: its files in `latest/`, its journal, and its hook."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import msgspec

from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.batch.arrival import LABEL_LEAD
from windshear_cli.batch.state import SHOWN, STATE_FOLDER, locked, write_state
from windshear_cli.core.errors import InputError, OutputError, StateError, WindshearError
from windshear_cli.display.page import DATA_ENDING, edition_of, page_files
from windshear_cli.io.reports import AERODROME_ENDING, LATEST_FOLDER, encode_aerodrome, read_aerodrome
from windshear_cli.io.write.output import remove_leftovers, staged
from windshear_cli.live.hook import Hook
from windshear_cli.live.journal import Journal

Frame = dict[str, Any]
"""An earlier product, as far as the page's loop draws it."""
EXPIRY_PAUSE = timedelta(seconds=45)  # under cron's minute; runs that follow sooner do not each tell of another expiry


@dataclass
class Display:
    """The methods that write raise `OutputError`, but only after they have taken down what is out of date."""

    output: Path
    max_age: timedelta | None = None
    is_resident: bool = False
    """It follows the clock, so each corridor is taken down as it expires, and not only the whole product."""
    hook: Hook | None = None
    damage: list[WindshearError] = field(default_factory=list)
    _journals: dict[str, Journal] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.output / LATEST_FOLDER

    def now(self) -> datetime:
        return datetime.now(UTC)

    def shown(self) -> dict[str, AerodromeProduct]:
        """By aerodrome. One that is damaged is reported and removed, with its page's data."""
        products = {}
        for path in sorted(self.folder.glob(f"????{AERODROME_ENDING}")):
            icao = path.name.removesuffix(AERODROME_ENDING)
            try:
                products[icao] = read_aerodrome(path)
            except InputError:
                if path.exists():
                    self.damage.append(StateError(path))
                    for damaged in self.folder.glob(f"{icao}.*"):
                        with suppress(OSError):
                            damaged.unlink()
        return products

    def show(self, product: AerodromeProduct, frames: Sequence[Frame] | None = None) -> AerodromeProduct:
        """As far as it still holds, which is returned. Without `frames` the loop stays as it was."""
        product = self._as_of_now(product)
        self._replace(product, frames)
        return product

    def expire(self) -> None:
        """Take down whatever has run its time, of every aerodrome."""
        for product in self.shown().values():
            if (later := self._as_of_now(product)) is not product:
                self._replace(later, expected=product)
            elif product.at(self.now()) is not product:
                with locked(self.output, "latest-aerodromes", wait=True):
                    if self.shown().get(product.aerodrome.icao) == product:
                        self._record(product, product)

    def withdraw(self, icao: str, why: str) -> None:
        if (product := self.shown().get(icao)) and not product.stale:
            self._replace(product.withdrawn(why), expected=product)

    def _as_of_now(self, product: AerodromeProduct) -> AerodromeProduct:
        """Without `max_age` the inputs may be an archive, of which the clock says nothing."""
        if self.max_age is None or product.stale:
            return product
        now = self.now()
        if product.time > now + LABEL_LEAD:
            return product.withdrawn("it is dated ahead of this machine's clock")
        if product.valid_until > product.time + self.max_age:
            product = msgspec.structs.replace(product, valid_until=product.time + self.max_age)
        later = product.at(now)
        return later if self.is_resident or later.stale else product

    def _replace(
        self, product: AerodromeProduct, frames: Sequence[Frame] | None = None, expected: AerodromeProduct | None = None
    ) -> None:
        """Unless another run has meanwhile replaced what is `expected` to be there."""
        icao = product.aerodrome.icao
        with locked(self.output, "latest-aerodromes", wait=True) as lock:
            others = self.shown()
            before = others.pop(icao, None)
            if expected is not None and before != expected:
                return
            if lock.was_abandoned:
                for stem in (icao, "index"):
                    remove_leftovers(self.folder, stem)
            try:
                self._write(product, self._loop(icao, frames), list(others.values()))
            finally:  # another system can still be told when the disk is full
                self._record(product, before)

    def _record(self, product: AerodromeProduct, before: AerodromeProduct | None) -> None:
        """The page takes down each corridor as it expires, so that is what people saw, whatever the file says."""
        journal = self._journals.setdefault(icao := product.aerodrome.icao, Journal(self.output, icao))
        now = self.now()
        if product == before and not self.is_resident and journal.has_told_of(product, now - EXPIRY_PAUSE):
            return
        if line := journal.line_for(product if self.max_age is None else product.at(now), before, now):
            if self.hook:
                self.hook.call(line)
            journal.append(line)

    def _loop(self, icao: str, frames: Sequence[Frame] | None) -> Sequence[Frame]:
        """The frames are kept beside the state, so that a run without a config can withdraw a page whole."""
        path = self.output / STATE_FOLDER / SHOWN / f"{icao}.frames"
        if frames is None:
            with suppress(OSError, msgspec.DecodeError):
                return msgspec.json.decode(path.read_bytes(), type=list[Frame])
            return []
        if (content := msgspec.json.encode(frames)) != _content(path):
            with suppress(OutputError):
                write_state(self.output, path, content)
        return frames

    def _write(self, product: AerodromeProduct, frames: Sequence[Frame], others: Sequence[AerodromeProduct]) -> None:
        """The page's data get a higher edition whenever they change, even if the clock has been set back."""
        data_name = product.aerodrome.icao + DATA_ENDING
        data = _content(self.folder / data_name) or b""
        contents = _files(product, frames, others, edition := edition_of(data))
        if contents[data_name] != data:
            edition = max(edition + 1, round(1000 * self.now().timestamp()))
            contents = _files(product, frames, others, edition)
        try:
            self._put({name: content for name, content in contents.items() if _content(self.folder / name) != content})
        except OutputError:
            self._salvage(_files(product, [], others, edition))

    def _salvage(self, contents: dict[str, bytes]) -> None:
        """Even a full disk lets the old files go, and their room may hold some of the new, in order of need."""
        for name in contents:
            with suppress(OSError):
                (self.folder / name).unlink()
        failures = []
        for name, content in contents.items():
            try:
                self._put({name: content})
            except OutputError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _put(self, contents: dict[str, bytes]) -> None:
        if contents:
            with staged(self.folder, keep_last=True) as files:
                for name, content in contents.items():
                    files.path(name).write_bytes(content)


def _files(
    product: AerodromeProduct, frames: Sequence[Frame], others: Sequence[AerodromeProduct], edition: int
) -> dict[str, bytes]:
    page = page_files(product, frames, others, edition=edition)
    return {product.aerodrome.icao + AERODROME_ENDING: encode_aerodrome(product)} | page


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None
