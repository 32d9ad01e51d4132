"""From measured moments to ones that gradients and variances can be taken of."""

from windshear_cli.moments.clean import clean_volume
from windshear_cli.moments.width import usable_width

__all__ = ["clean_volume", "usable_width"]
