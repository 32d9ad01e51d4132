"""Many volumes: what to do, where it runs, and what an unattended run remembers."""
