"""What the two radars that write NEXRAD's formats are built to, for the files that do not say."""

from windshear_cli.core.volume import Acquisition

# Nominal (AMS Glossary of Meteorology).
TDWR = Acquisition(wavelength_m=0.053, beamwidth_h_deg=0.5, beamwidth_v_deg=0.5)
# The middle of its band of 2.7 to 3.0 GHz, and the beam of its 8.5 m dish there.
WSR_88D = Acquisition(wavelength_m=0.105, beamwidth_h_deg=0.95, beamwidth_v_deg=0.95)
