"""The horizontal wind through the lowest 500 m, from the radial velocities of any number of radars."""
