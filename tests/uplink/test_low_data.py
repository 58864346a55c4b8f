from itertools import pairwise

from firmware_bridge.channels import STAGES
from tests.support.broker import Listener, wait_for
from tests.support.relay import Relay
from tests.support.uplinked_site import Station


def test_a_quarter_of_an_hour_becomes_one_record(tmp_path, broker, office):
    with Station(tmp_path, broker.settings | {"low_data": True}) as station:
        station.record(5, pv_power=100, charge_stage=STAGES.index("bulk"), controller_fault=1)
        station.record(5, pv_power=200, charge_stage=STAGES.index("float"), controller_fault=4)
        station.record(5, charge_stage=STAGES.index("float"), controller_fault=0)
        station.record(pv_power=900)
        wait_for(office.records)
    assert office.records() == [
        {
            "first_seq": 1,
            "seq": 15,
            "time": "2025-06-15T16:15:00+01:00",
            "battery_voltage": 25.4,
            "pv_power": 150.0,
            "charge_stage": "float",
            "controller_fault": ["pv_over_voltage", "pv_short"],
        }
    ]


def test_alerts_do_not_wait_for_the_quarter_and_states_do(tmp_path, broker, office):
    station = Station(tmp_path, broker.settings | {"low_data": True})
    station.record()
    with station:
        wait_for(lambda: office.json("/state"))
        for _ in range(5):
            station.record()
        station.raise_alert()
        wait_for(lambda: office.json("/state")[-1]["alerts"])
    assert [event["event"] for event in office.json("/events")] == ["raised"]
    assert len(office.json("/state")) == 2
    assert office.records() == []


def test_the_ranges_leave_no_gap_across_a_backlog_and_a_restart(tmp_path, broker, office):
    for count, last in [(400, 390), (51, 450)]:
        station = Station(tmp_path, broker.settings | {"low_data": True})
        station.record(count)
        with station:
            wait_for(lambda last=last: any(record["seq"] == last for record in office.records()))
    records = office.records()
    assert (records[0]["first_seq"], len(records)) == (1, 30)
    assert all(after["first_seq"] == before["seq"] + 1 for before, after in pairwise(records))


def test_discovery_is_sent_again_only_to_a_broker_that_lost_it(tmp_path, broker, office):
    with Relay(broker.port) as relay:
        station = Station(tmp_path, {"port": relay.port, "low_data": True})
        station.record()
        with station:
            wait_for(lambda: office.json("/state"))
            relay.cut()
            wait_for(lambda: len(office.json("/state")) == 2)
            assert len(office.json("/config")) == 1
            broker.stop()
            broker.start()
            with Listener(broker) as newcomer:
                wait_for(lambda: newcomer.json("/config"))
