"""The stage between every format's module and the data model: what a file states is held against the rest of it."""

from dataclasses import replace

from windshear_cli.io.read.checks.circle import with_credible_span
from windshear_cli.io.read.checks.folding import with_local_fold_limits
from windshear_cli.io.read.checks.gates import on_one_even_grid
from windshear_cli.io.read.stored import StoredFile


def checked(stored: StoredFile) -> StoredFile:
    """With each sweep on the rays and gates that it was measured on. No moment is loaded."""
    sweeps = (on_one_even_grid(with_credible_span(sweep)) for sweep in with_local_fold_limits(stored.sweeps))
    return replace(stored, sweeps=tuple(sweeps))
