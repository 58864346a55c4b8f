import numpy as np
import pvlib
import pytest

from agent.physics.reflection import effective_irradiance


@pytest.mark.parametrize("tilt", [0, 1, 32, 90])
def test_agrees_with_pvlib(tilt):
    incidence = np.array([0, 30, 60, 85, 90, 140, np.nan])
    sky, ground = pvlib.iam.martin_ruiz_diffuse(tilt, c1=0.4244).values()
    wanted = 700 * pvlib.iam.martin_ruiz(incidence) + 100 * sky + 20 * ground
    ours = effective_irradiance(700, 100, 20, np.cos(np.radians(incidence)), tilt)
    assert ours == pytest.approx(wanted, abs=0.01, nan_ok=True)
