"""Files out, each by temporary name and rename."""
