"""A seeded virtual site with faults to inject, built on other models than those that judge it."""

from agent.simulator.faults import FAULT_KINDS, Fault
from agent.simulator.random_sites import random_site
from agent.simulator.rough_sites import rough_site
from agent.simulator.scenario import CLIMATES, Generator, Scenario
from agent.simulator.simulation import Simulation, simulate

__all__ = [
    "CLIMATES",
    "FAULT_KINDS",
    "Fault",
    "Generator",
    "Scenario",
    "Simulation",
    "random_site",
    "rough_site",
    "simulate",
]
