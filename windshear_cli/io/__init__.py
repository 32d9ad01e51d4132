"""Files in and out. Each format's library is imported only when a file needs it."""

import os

# Archives often lie on file systems without locks, and products are renamed into place, so none is needed.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
