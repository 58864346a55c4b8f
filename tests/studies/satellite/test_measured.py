"""On Bangkok's ground data and the GOES-13 images."""

import numpy as np
import pytest

from agent.physics.sun import position
from agent.studies.satellite.fitted import default_response
from tests.benchmarks.satellite import BANGKOK, QUARTERS, Bangkok, goes
from tests.support.data import needs_data

pytestmark = needs_data


def test_unseen_months_in_bangkok(tmp_path):
    bangkok = Bangkok(tmp_path)
    assert bangkok.whole.brightness == "corrected"
    assert max(bangkok.unseen(QUARTERS)) <= 0.21
    assert max(bangkok.without_a_fit()) < bangkok.without_a_satellite()


@pytest.mark.parametrize(("kind", "power"), [("raw", 1), ("stretched", 0.5)])
def test_bangkok_with_the_suns_height_put_back_in(tmp_path, kind, power):
    def counts(brightness, time):
        sun = position(time, BANGKOK["latitude"], BANGKOK["longitude"])
        return 4 * brightness * sun.cos_zenith**power

    bangkok = Bangkok(tmp_path, counts)
    assert bangkok.whole.brightness == kind
    assert bangkok.without_a_fit()[1] < 0.9 * bangkok.without_a_satellite()


def test_goes_13_shows_a_cloudy_day_and_then_a_clear_morning(tmp_path):
    clouds = goes(tmp_path)
    assert (clouds.brightness, len(clouds.series.time)) == ("raw", 28)
    assert clouds.dark == pytest.approx(29, abs=2)  # the imager's count for empty space
    clearness = clouds.ghi(default_response(True)) / clouds.clear_ghi
    assert np.min(clearness[:19]) < 0.7 < 0.95 < np.min(clearness[-5:])
