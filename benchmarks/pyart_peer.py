"""The peer: the part of `windshear run` that Py-ART has, as its user would script it.

It reads an ODIM volume, unfolds it out to 100 km, fits a wind profile to each sweep and saves the result. It makes no
shear field, turbulence, grade or picture.

    python benchmarks/pyart_peer.py VOLUME.h5 OUT.nc
"""

import sys

import h5py
import numpy as np
import pyart

MAX_RANGE_M = 100_000
PROFILE_HEIGHTS_M = np.arange(0, 3000, 30)


def main(source, target):
    volume = pyart.aux_io.read_odim_h5(source, file_field_names=True)
    with h5py.File(source) as file:
        nyquist_ms = float(file["dataset1/how"].attrs["NI"])

    wanted = pyart.filters.GateFilter(volume)
    wanted.exclude_masked("VRADH")
    wanted.exclude_gates(np.tile(volume.range["data"] > MAX_RANGE_M, (volume.nrays, 1)))
    unfolded = pyart.correct.dealias_region_based(volume, gatefilter=wanted, nyquist_vel=nyquist_ms, vel_field="VRADH")
    unfolded["data"] = np.ma.asarray(unfolded["data"])  # the profile fit fails on a plain array
    volume.add_field("VRADDH_PYART", unfolded)

    for number in range(volume.nsweeps):
        pyart.retrieve.vad_browning(volume.extract_sweeps([number]), "VRADDH_PYART", z_want=PROFILE_HEIGHTS_M)
    pyart.io.write_cfradial(target, volume)


if __name__ == "__main__":
    main(*sys.argv[1:])
