"""Everything that `classify` works out from an analysed volume."""

from dataclasses import dataclass
from typing import Any

from windshear_cli.analysis import Analysis
from windshear_cli.hazards.contours import contour_features
from windshear_cli.hazards.grid import Grid, make_grid

CONTOURS_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Assessment:
    analysis: Analysis
    grid: Grid

    def geojson(self) -> dict[str, Any]:
        volume = self.analysis.volume
        return {
            "type": "FeatureCollection",
            "format_version": CONTOURS_FORMAT_VERSION,
            "site": volume.site.name,
            "time": f"{volume.time:%Y-%m-%dT%H:%M:%SZ}",
            "features": contour_features(self.grid, volume.site, self.analysis.settings.grid.contour_from_grade),
        }


def assess(analysis: Analysis) -> Assessment:
    return Assessment(analysis, make_grid(analysis.volume, analysis.settings))
