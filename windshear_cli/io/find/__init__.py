"""Which files there are, and which belong to one volume. No moment is loaded."""
