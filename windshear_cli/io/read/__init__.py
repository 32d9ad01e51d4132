"""Radar files in: tell the format, decode it, and join the parts of a volume."""
