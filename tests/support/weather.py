"""The five stations with measured hourly irradiance."""

from agent.logs import read_whole
from agent.site import Site
from agent.site.schema import Location
from tests.support.data import DATA

STATIONS = {
    location.id: location
    for location in (
        Location("golden", 39.742, -105.179, 1829, "Etc/GMT+7"),
        Location("albuquerque", 35.05, -106.54, 1600, "Etc/GMT+7"),
        Location("lyngby", 55.791, 12.525, 50, "Etc/GMT-1"),
        Location("desertrock1998", 36.624, -116.019, 1007, "Etc/GMT+8"),
        Location("desertrock2023", 36.624, -116.019, 1007, "Etc/GMT+8"),
    )
}


def measured_weather(name):
    return read_whole(DATA / "irradiance" / f"{name}.csv", Site(STATIONS[name]))
