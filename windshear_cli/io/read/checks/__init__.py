"""The stage between every format's module and the data model: what a file states is held against the rest of it."""

from dataclasses import replace

from windshear_cli.io.read.checks.circle import with_credible_span
from windshear_cli.io.read.checks.folding import with_local_fold_limits, with_prf_sectors
from windshear_cli.io.read.checks.gates import on_one_even_grid
from windshear_cli.io.read.stored import StoredFile


def checked(stored: StoredFile) -> StoredFile:
    """With each sweep on the rays and gates that it was measured on. No moment is loaded."""
    folded = with_local_fold_limits([with_prf_sectors(sweep) for sweep in stored.sweeps])
    sweeps = (on_one_even_grid(with_credible_span(sweep)) for sweep in folded)
    return replace(stored, sweeps=tuple(sweeps))
