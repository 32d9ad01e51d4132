"""All that is found in one volume, and how it is told: as data and in words."""
