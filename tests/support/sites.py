"""Site files for tests."""

import yaml

from agent.site import load_site

MODULE = {
    "v_oc": 22.1,
    "i_sc": 8.37,
    "v_mp": 17.7,
    "i_mp": 7.63,
    "cells_in_series": 36,
    "bypass_diodes": 2,
}
ARRAY = {
    "name": "main",
    "tilt": 32,
    "azimuth": 180,
    "modules_per_string": 4,
    "strings": 2,
    "module": MODULE,
}
SITE = {
    "site": {
        "id": "well-7",
        "latitude": 32.48,
        "longitude": 3.67,
        "altitude": 467,
        "timezone": "Africa/Algiers",
    },
    "arrays": [ARRAY],
    "battery": {"type": "agm", "nominal_voltage": 24, "capacity_ah": 300},
}


def write_site(folder, **sections):
    """Write a typical site file, with `sections` replaced; None leaves a section out."""
    content = {key: value for key, value in (SITE | sections).items() if value is not None}
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return path


def make_site(folder, **sections):
    return load_site(write_site(folder, **sections))
