"""The peer of `replay`: pandas and pvlib read a log with GHI and give the expected power alone.

With --daylight it first drops the night's rows, which halves the work on the sun's position.
"""

import sys

import pandas as pd
import pvlib

LATITUDE, LONGITUDE, TILT, AZIMUTH = 32.48, 3.67, 32, 180
# alpha_sc, a_ref, I_L_ref, I_o_ref, R_sh_ref, R_s, Adjust of a 36-cell module
MODULE = (0.004, 0.92, 8.4, 3e-10, 60.0, 0.22, 0.0)

log = pd.read_csv(sys.argv[1])
log.index = pd.DatetimeIndex(pd.to_datetime(log["time"], format="ISO8601"))
if "--daylight" in sys.argv:
    log = log[log["ghi"] > 0]
sun = pvlib.solarposition.get_solarposition(log.index, LATITUDE, LONGITUDE)
zenith, azimuth = sun["zenith"], sun["azimuth"]
sky = pvlib.irradiance.erbs(log["ghi"], zenith, log.index)
extra = pvlib.irradiance.get_extra_radiation(log.index)
plane = pvlib.irradiance.get_total_irradiance(
    TILT, AZIMUTH, zenith, azimuth, sky["dni"], log["ghi"], sky["dhi"], extra, model="perez"
)
passed = pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(TILT, AZIMUTH, zenith, azimuth))
effective = plane["poa_direct"] * passed + plane["poa_diffuse"]
temp_cell = pvlib.temperature.faiman(plane["poa_global"], log["temp_air"])
lit = effective > 0
circuit = pvlib.pvsystem.calcparams_cec(effective[lit], temp_cell[lit], *MODULE)
print(pvlib.pvsystem.max_power_point(*circuit, method="newton")["p_mp"].sum())
