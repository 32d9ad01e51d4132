"""Drop sizes, rain rate, melting and canting from polarimetric Doppler moments."""

from typing import TYPE_CHECKING

from windshear_cli.core.lazy import on_first_use
from windshear_cli.rain.melting import MeltingLayer
from windshear_cli.rain.summary import RainSummary

if TYPE_CHECKING:
    from windshear_cli.rain.forward import Observables, gamma_rain, scatter
    from windshear_cli.rain.products import add_rain
    from windshear_cli.rain.retrieval import Drops, retrieve

__all__ = ["Drops", "MeltingLayer", "Observables", "RainSummary", "add_rain", "gamma_rain", "retrieve", "scatter"]
__getattr__ = on_first_use(
    __name__,
    Drops="rain.retrieval",
    Observables="rain.forward",
    add_rain="rain.products",
    gamma_rain="rain.forward",
    retrieve="rain.retrieval",
    scatter="rain.forward",
)
