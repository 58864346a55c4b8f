"""The processor time that polling three devices takes, apart from the rest of the daemon."""

import multiprocessing
import time

from agent.simulator.devices import VirtualBus
from firmware_bridge.bridge import Bridge
from tests.support.wire import install, virtual

POLLS = 12


def serve(pipe):
    """In a process of its own, so that the devices' time is not counted."""
    with (
        VirtualBus([virtual("epever-tracer"), virtual("imt-si", unit=2)]) as bus,
        VirtualBus([virtual("victron-bmv")]) as shunt,
    ):
        pipe.send((bus.port, shunt.port))
        pipe.recv()


def main():
    pipe, far_end = multiprocessing.Pipe()
    multiprocessing.Process(target=serve, args=[far_end], daemon=True).start()
    bus, shunt = pipe.recv()
    devices = install(
        {"profile": "epever-tracer", "port": bus},
        {"profile": "imt-si", "port": bus, "unit": 2},
        {"profile": "victron-bmv", "port": shunt},
    )
    for interval in 5, 1:
        with Bridge(devices, interval) as bridge:
            time.sleep(0.5)  # the ports open and the first poll passes
            start = time.process_time()
            time.sleep(POLLS * interval)
            share = (time.process_time() - start) / (POLLS * interval)
            print(f"every {interval} s: {share:.3%} of a core, {len(bridge.drain())} readings")


if __name__ == "__main__":
    main()
