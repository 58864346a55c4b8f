import numpy as np
import pytest

from agent.physics import gistel
from agent.physics.geostationary import elevation, scan_angles


def test_the_satellite_is_overhead_below_it_and_sets_at_81_degrees():
    assert elevation(0, 140.7, 140.7) == pytest.approx(90)
    assert elevation(0, 140.7 + 81.3 - 360, 140.7) == pytest.approx(0, abs=0.01)
    assert elevation(81.33, -75, -75) == pytest.approx(0, abs=0.05)
    assert elevation(0, 105, -75) == pytest.approx(-90)


def test_scan_angles_match_the_example_in_the_goes_r_users_guide():
    x, y = np.radians(scan_angles(33.846162, -84.690932, -75))
    # The guide's angles are taken in the other order; this turns ours into them.
    theirs = np.arcsin(np.sin(x) * np.cos(y)), np.arctan(np.tan(y) / np.cos(x))
    assert theirs == pytest.approx((-0.024052, 0.095340), abs=1e-6)


def test_crisp_clearness_is_the_papers_equation_6():
    index = gistel.cloud_index(np.array([5.0, 10, 30, 50, 90]), np.array(10.0), np.array(50.0))
    assert gistel.memberships(index, False) @ gistel.CRISP_LEVELS == pytest.approx(
        [1, 1, 0.6, 0.2, 0.2]
    )


def test_fuzzy_memberships_share_out_each_image_and_clearness_only_falls():
    memberships = gistel.memberships(np.linspace(-1, 3, 200), True)
    assert memberships.sum(axis=1) == pytest.approx(1)
    assert (np.diff(memberships @ gistel.FUZZY_LEVELS) <= 1e-12).all()
