"""Drop sizes, rain rate, melting and canting from polarimetric Doppler moments."""

from windshear_cli.rain.forward import Observables, gamma_rain, scatter
from windshear_cli.rain.melting import MeltingLayer
from windshear_cli.rain.products import add_rain
from windshear_cli.rain.retrieval import Drops, retrieve
from windshear_cli.rain.summary import RainSummary

__all__ = ["Drops", "MeltingLayer", "Observables", "RainSummary", "add_rain", "gamma_rain", "retrieve", "scatter"]
