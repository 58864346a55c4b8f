import math

import numpy as np
import pytest

from agent.studies.forecast.clusters import (
    choose_centres,
    choose_delay,
    choose_dimension,
    mutual_information,
    silhouette,
)


def test_mutual_information_of_equal_and_of_unrelated_series():
    first, second = np.random.RandomState(0).normal(size=(2, 8000))
    assert mutual_information(first, first**3) == pytest.approx(math.log(8))
    assert mutual_information(first, second) < 0.01


def test_a_noisy_wave_is_unfolded_by_about_a_quarter_of_its_period():
    hours = np.arange(6000)
    wave = np.sin(2 * np.pi * hours / 20.1) + np.random.RandomState(0).normal(0, 0.3, len(hours))
    assert choose_delay(wave, hours >= 0) in (3, 4, 5)


def test_the_henon_map_has_two_dimensions():
    x = [0.1, 0.1]
    for _ in range(800):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    assert choose_dimension(np.array(x), np.arange(100, 800), delay=1) == 2


def test_silhouette_of_four_points_worked_by_hand():
    points, labels = np.array([[0.0], [1.0], [4.0], [6.0]]), np.array([0, 0, 1, 1])
    expected = ((5 - 1) / 5 + (4 - 1) / 4 + (3.5 - 2) / 3.5 + (5.5 - 2) / 5.5) / 4
    assert silhouette(points, labels) == pytest.approx(expected)


def test_the_silhouette_finds_how_many_clusters_there_are():
    dice, middles = np.random.default_rng(0), np.array([[0.0, 0], [3, 0], [6, 4], [9, -3]])
    points = np.repeat(middles, 150, axis=0) + dice.normal(0, 0.3, (600, 2))
    centres = choose_centres(points, dice)
    assert centres[centres[:, 0].argsort()] == pytest.approx(middles, abs=0.1)
