import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.daemon.satellite_feed import SatelliteFeed
from agent.times import HOUR
from tests.support.broker import Broker, Listener, wait_for
from tests.support.daemons import Computer
from tests.support.sites import make_site
from tests.support.stores import START, records

TOPIC = "office/ghi"


def estimate_at(feed, hour):
    return feed.add_to(records(1, START + hour * HOUR - 30))["ghi_satellite"][0]


@pytest.fixture(scope="module")
def listening_site(tmp_path_factory):
    return make_site(tmp_path_factory.mktemp("site"), satellite={"topic": TOPIC}, mqtt={})


def test_a_file_is_followed_and_stale_estimates_are_missing(tmp_path, caplog):
    site = make_site(tmp_path, satellite={"file": "ghi.csv"})
    feed, file = SatelliteFeed(site, site.satellite), site.satellite.file
    assert np.isnan([estimate_at(feed, 7), estimate_at(feed, 7.5)]).all()
    assert len(caplog.records) == 1

    file.write_text("time,ghi\n2025-06-02T08:00,300\n2025-06-02T12:30,500\n")
    assert np.isnan(estimate_at(feed, 7.9))
    assert estimate_at(feed, 8) == pytest.approx(300)
    assert 340 < estimate_at(feed, 8.5) < 400  # the morning sun climbs
    assert np.isnan(estimate_at(feed, 9))
    file.write_text("time;ghi\n2025-06-02T12:30;500\n2025-06-02T12:45;650,5\n")
    assert estimate_at(feed, 12.75) == pytest.approx(650.5)
    file.write_text("ti")
    assert estimate_at(feed, 12.75) == pytest.approx(650.5)


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        (b'{"time": "2025-06-02T11:00Z", "ghi": 640}', 640),
        (b"time,ghi\r\n2025-06-02T11:45,100\r\n2025-06-02T12:00,640\r\n", 640),
        (b"2025-06-02T12:00,9999", np.nan),
        (b'{"time": "noon", "ghi": 640}', np.nan),
        (b"2025-06-02T12:00,640\n" * 4000, np.nan),
    ],
    ids=["json", "csv", "implausible", "bad time", "too long"],
)
def test_messages(listening_site, payload, expected):
    feed = SatelliteFeed(listening_site, listening_site.satellite)
    feed.subscriptions[TOPIC](payload)
    assert estimate_at(feed, 12) == pytest.approx(expected, nan_ok=True)


@given(payload=st.binary(max_size=40) | st.text('{}":,\nghitme0129T-', max_size=40).map(str.encode))
def test_junk_gives_no_estimate(listening_site, payload):
    feed = SatelliteFeed(listening_site, listening_site.satellite)
    feed.subscriptions[TOPIC](payload)
    assert np.isnan(estimate_at(feed, 12))


def test_an_estimate_from_the_broker_becomes_the_records_source(tmp_path):
    computer = Computer(START + 12 * HOUR)
    with Broker(tmp_path) as broker, Listener(broker) as office:
        office.publish(TOPIC, {"time": "2025-06-02T12:00", "ghi": 640}, retain=True)
        site = make_site(tmp_path, satellite={"topic": TOPIC}, mqtt=broker.settings)
        with computer.daemon(site) as daemon:
            wait_for(lambda: office.payloads("/status"))
            for _ in range(30):
                seen = len(office.records())
                computer.run(daemon, 1)
                record = wait_for(lambda seen=seen: office.records()[seen:])[-1]
                if "ghi_satellite" in record:
                    break
    assert record["ghi_satellite"] == pytest.approx(640, rel=0.03)
    assert record["irradiance_source"] == "satellite"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("old_rows", [0, 9000])
def test_a_file_of_any_length_and_encoding_is_read(tmp_path, encoding, old_rows):
    site = make_site(tmp_path, satellite={"file": "ghi.csv"})
    lines = ["time\tghi W/m²", *["2024-01-01T12:00\t1"] * old_rows, '"2025-06-02 12:00"\t640', ""]
    site.satellite.file.write_bytes("\r\n".join(lines).encode(encoding))
    assert estimate_at(SatelliteFeed(site, site.satellite), 12) == pytest.approx(640)
