"""What can be said of a corridor, and how bad each is."""

from typing import Literal

Status = Literal["clear", "wind_shear", "microburst", "not_observed"]
ALERTS = ("wind_shear", "microburst")
SEVERITY = {"clear": 0, "not_observed": 0, "wind_shear": 1, "microburst": 2}
