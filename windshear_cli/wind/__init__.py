"""The horizontal wind through the lowest 500 m, from the observations of any number of sensors."""
