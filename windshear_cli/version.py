"""The release number, written into every product."""

__version__ = "0.3.0"
