import numpy as np
import pytest
from support import cone, filled, radial, simulated, volume_of

from windshear_cli import Settings, analyse
from windshear_cli.accuracy.shear import horizontal_table, vertical_table
from windshear_cli.config import ShearSettings
from windshear_cli.shear.vvp import fit_vvp


def raster(wind, azimuths, noise=0.0):
    rng, cones = np.random.default_rng(0), [cone(tilt, 60, 100, azimuths) for tilt in range(1, 15)]
    fields = [
        radial(sweep, *wind(x, y, sweep.range_m * np.sin(np.radians(sweep.tilt_deg)))) for sweep, (x, y, _) in cones
    ]
    return [
        filled(sweep, VRADDH=field + rng.normal(0, noise, sweep.shape))
        for (sweep, _), field in zip(cones, fields, strict=True)
    ]


@pytest.mark.parametrize(
    ("wind", "horizontal", "vertical"),
    [
        (lambda x, y, h: (7, 0.005 * y, 0), 3, 0),
        (lambda x, y, h: (0.005 * x, -4, 0), 3, 0),
        (lambda x, y, h: (0.002 * y, 0.003 * x, -5), 3, 0),
        (lambda x, y, h: (0.002 * y, -0.002 * x, 0), 0, 0),
        (lambda x, y, h: (0.03 * h, 0.04 * h, 0), 0, 1.5),
        (lambda x, y, h: (0, 0, 0.02 * h), 0, 0.6),
    ],
    ids=["p3", "p5, which no compact gradient sees", "p8", "rotation, which no radar sees", "p6 and p7", "p4"],
)
def test_each_term_in_a_sector_through_north(wind, horizontal, vertical):
    fit = fit_vvp(raster(wind, np.arange(-34.5, 35)), ShearSettings())[6]
    np.testing.assert_allclose(fit.horizontal.value[:, 20:], horizontal, atol=0.06)
    np.testing.assert_allclose(fit.vertical.value[:, 20:], vertical, atol=0.01)


def test_a_smaller_volume_has_larger_errors_and_says_so():
    sweeps = raster(lambda x, y, h: (0, 0.005 * x, 0), np.arange(-34.5, 35), noise=0.432)
    errors = []
    for length_m in (1500, 600):
        fit = fit_vvp(sweeps, ShearSettings(vvp_length_m=length_m))[6].horizontal
        inner = np.s_[5:-5, 20:55]
        errors.append(np.median(fit.error[inner]))
        assert np.std(fit.value[inner]) == pytest.approx(errors[-1], rel=0.4)
    assert errors[1] / errors[0] == pytest.approx(2.5**1.5, rel=0.2)


def test_a_raster_gets_the_fit_and_an_ordinary_volume_does_not():
    volume, scene = simulated("sector-linear", seed=4, beam_points=8)
    sweep = analyse(volume).volume.sweeps[6]
    assert np.nanmedian(sweep.fields["HSHEAR"][:, 20:]) == pytest.approx(scene.truth["hshear_ms_per_600m"], abs=0.2)
    assert np.nanmedian(sweep.fields["VSHEAR"][:, 20:]) == pytest.approx(scene.truth["vshear_ms_per_30m"], abs=0.05)
    assert not analyse(volume.with_sweeps(volume.sweeps[::4])).volume.has("HSHEAR_VVP")
    assert not analyse(volume, Settings(shear=ShearSettings(use_vvp=False))).volume.has("HSHEAR_VVP")


def test_the_fit_does_not_smear_a_small_feature():
    def wind(x, y, h):
        return 0, 8 * np.tanh((y - 4000) / 300), 0

    sweeps = [
        sweep.with_fields(VRADH=sweep.fields["VRADDH"]) for sweep in raster(wind, np.arange(-34.5, 35), noise=0.4)
    ]
    fields = analyse(volume_of(*sweeps)).volume.sweeps[2].fields
    assert np.nanmin(fields["HSHEAR"][30:40, 40]) > 9.5  # a linear fit over 1500 m gives 8


@pytest.mark.parametrize(("table", "limit"), [(horizontal_table, 0.2), (vertical_table, 0.5)])
def test_the_papers_tables(table, limit):
    rows = table(seed=0, trials=4)
    ours, paper, stated = (
        np.sqrt(np.mean([row[key] ** 2 for row in rows])) for key in ("ours_ms", "paper_ms", "stated_ms")
    )
    assert ours < paper < limit
    assert stated == pytest.approx(ours, rel=0.3)
