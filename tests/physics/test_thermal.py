import numpy as np
import pvlib
import pytest

from agent.physics.thermal import cell_temperature


def test_takes_the_probe_then_the_weather_row_by_row():
    cell = cell_temperature(
        poa_global=np.full(4, 800.0),
        temp_module=np.array([50, np.nan, np.nan, np.nan]),
        temp_air=np.array([np.nan, 20, 20, np.nan]),
        wind_speed=np.array([4, 4, np.nan, 4]),
    )
    back = np.array([50, *pvlib.temperature.faiman(800, 20, np.array([4, 1])), np.nan])
    assert cell == pytest.approx(pvlib.temperature.sapm_cell_from_module(back, 800, 3), nan_ok=True)
