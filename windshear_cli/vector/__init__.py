"""The full wind vector in one monopulse beam, from the sum channel and two difference channels."""

from windshear_cli.vector.estimate import estimate_vectors
from windshear_cli.vector.model import METHODS, Antenna, Flag, VectorProduct, Vectors, VectorSettings

__all__ = ["METHODS", "Antenna", "Flag", "VectorProduct", "VectorSettings", "Vectors", "estimate_vectors"]
