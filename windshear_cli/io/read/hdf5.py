"""Open an HDF5 file for reading, whoever else has it open."""

from pathlib import Path

import h5py

OTHER_LOCKING = (None, True, "best-effort")  # every way in which h5py can open a file but ours


def open_hdf5(path: Path) -> h5py.File:
    """Without a lock, unless this process has the file open already: HDF5 then demands the same kind of locking."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "lock" not in str(error):
            raise
        refusal = error
    for locking in OTHER_LOCKING:
        try:
            return h5py.File(path, "r", locking=locking)
        except OSError as error:
            refusal = error
    raise refusal
