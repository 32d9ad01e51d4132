"""The aerodrome's stable names in `latest/`. They show the present, or say that they cannot."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from windshear_cli.batch.latest import Latest, time_of, unobserved_row
from windshear_cli.batch.state import locked
from windshear_cli.core.errors import InputError, OutputError
from windshear_cli.core.times import iso_time
from windshear_cli.display.page import INDEX, page_files
from windshear_cli.io.reports import AERODROME_ENDING, encode_aerodrome, read_aerodrome
from windshear_cli.io.write.output import remove_leftovers, staged

Product = dict[str, Any]
LOOP = timedelta(minutes=30)


@dataclass(frozen=True)
class Tower:
    """The methods that write raise `OutputError`, but only after they have taken down what is out of date."""

    latest: Latest

    def shown(self) -> list[Product]:
        """One for each aerodrome."""
        products = []
        for path in sorted(self.latest.folder.glob(f"*{AERODROME_ENDING}")):
            with suppress(InputError):
                products.append(read_aerodrome(path))
        return products

    def show(self, products: list[Product]) -> None:
        """The last of these, unless it is not the present. The others are for the loop."""
        product: Product = products[-1] | {"stale": False}
        if self.latest.max_age is not None:
            until = min(datetime.fromisoformat(product["valid_until"]), time_of(product) + self.latest.max_age)
            product["valid_until"] = iso_time(until)
        if reason := self.why_stale(product):
            self._replace(_withdrawn(product, reason), products)
        else:
            self._replace(product, products[:-1])

    def withdraw_stale(self) -> None:
        for product in self.shown():
            if not product.get("stale") and (reason := self.why_stale(product)):
                self.withdraw(product, reason)

    def withdraw(self, product: Product, reason: str) -> None:
        """Take down `product`, unless another run has replaced it meanwhile."""
        self._replace(_withdrawn(product, reason), [product], expected=product)

    def why_stale(self, product: Product) -> str | None:
        """It has run its time, or every radar that it rests on has been withdrawn."""
        if self.latest.max_age is not None and self.latest.now > datetime.fromisoformat(product["valid_until"]):
            return f"no radar data since {product['time']}"
        reports = [self.latest.report_of(source["radar"]) or {} for source in product["sources"] if source["used"]]
        if reports and all(report.get("stale") for report in reports):
            return str(reports[0].get("stale_reason") or "no radar has a fresh volume")
        return None

    def _replace(self, product: Product, earlier: list[Product], expected: Product | None = None) -> None:
        icao = product["aerodrome"]["icao"]
        with locked(self.latest.output, f"latest-{icao}", wait=True) as lock:
            shown = {each["aerodrome"]["icao"]: each for each in self.shown()}
            current = shown.pop(icao, None)
            if expected is not None and current != expected:
                return
            # Where aerodromes share a folder, a withdrawn one does not take the page from a live one.
            has_index = not product["stale"] or all(other.get("stale") for other in shown.values())
            contents = _files(product, earlier, has_index)
            if lock.was_abandoned:
                for stem in (icao, Path(INDEX).stem):
                    remove_leftovers(self.latest.folder, stem)
            changed = {name: content for name, content in contents.items() if _content(self._path(name)) != content}
            try:
                self._write(changed)
            except OutputError:
                self._salvage(_files(product, [], has_index))

    def _salvage(self, contents: dict[str, bytes]) -> None:
        """Even a full disk lets the old files go, and their room may hold some of the new, in order of need."""
        for name in contents:
            with suppress(OSError):
                self._path(name).unlink()
        failures = []
        for name, content in contents.items():
            try:
                self._write({name: content})
            except OutputError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _write(self, contents: dict[str, bytes]) -> None:
        with staged(self.latest.folder, keep_last=True) as files:
            for name, content in contents.items():
                files.path(name).write_bytes(content)

    def _path(self, name: str) -> Path:
        return self.latest.folder / name


def _files(product: Product, earlier: list[Product], has_index: bool) -> dict[str, bytes]:
    contents = {product["aerodrome"]["icao"] + AERODROME_ENDING: encode_aerodrome(product)}
    return contents | {name: page for name, page in page_files(product, earlier).items() if has_index or name != INDEX}


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None


def _withdrawn(product: Product, reason: str) -> Product:
    """The same keys, claiming nothing. Warnings stay, since nothing has cancelled them."""
    runways = [
        unobserved_row(row, reason) | {"expected": None, "threshold": row.get("threshold")}
        for row in product["runways"]
    ]
    nothing: Product = {"wind": None, "wind_shift": None, "wind_map": None, "microbursts": [], "fronts": []}
    sources = [source | {"used": False, "reason": source["reason"] or reason} for source in product["sources"]]
    return product | nothing | {"stale": True, "stale_reason": reason, "runways": runways, "sources": sources}
