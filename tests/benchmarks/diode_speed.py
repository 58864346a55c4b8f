"""The maximum power point beside pvlib's: python -m tests.benchmarks.diode_speed

`year_of_minutes` and `one_condition` each give (our seconds, pvlib's seconds) of processor time.
"""

import time
import timeit

import numpy as np
import pvlib

from agent.site.array import Array, Module

CEC_NAME = "Canadian_Solar_Inc__CS6U_330P"
CEC_KEYS = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")


def _compare(poa_effective, temp_cell, calls, rounds):
    cec = pvlib.pvsystem.retrieve_sam("CECMod")[CEC_NAME]
    reference = [cec[key] for key in CEC_KEYS]
    module = Module(cec.V_oc_ref, cec.I_sc_ref, cec.V_mp_ref, cec.I_mp_ref, cec.N_s)
    array = Array(tilt=30, azimuth=180, modules_per_string=1, strings=1, module=module)

    def ours():
        return array.curve(poa_effective, temp_cell).max_power()

    def peer():
        circuit = pvlib.pvsystem.calcparams_cec(poa_effective, temp_cell, *reference)
        return pvlib.pvsystem.max_power_point(*circuit, method="newton")

    # Taking turns exposes both to the same load on the machine.
    seconds = [
        [timeit.timeit(job, timer=time.process_time, number=calls) / calls for job in (ours, peer)]
        for _ in range(rounds)
    ]
    return tuple(np.min(seconds, axis=0).tolist())


def year_of_minutes():
    """525,600 conditions, all in daylight."""
    random = np.random.default_rng(0)
    return _compare(random.uniform(10, 1200, 525_600), random.uniform(-10, 75, 525_600), 1, 5)


def one_condition(as_array=False):
    """Plain numbers, or arrays of one element as the daemon passes them."""
    condition = (np.array([800.0]), np.array([45.0])) if as_array else (800.0, 45.0)
    return _compare(*condition, 200, 9)


if __name__ == "__main__":
    for job, (ours, peer) in {
        "525,600 conditions": year_of_minutes(),
        "one condition": one_condition(),
        "one condition in an array": one_condition(as_array=True),
    }.items():
        print(f"{job}: {1e3 * ours:.3g} ms, pvlib {1e3 * peer:.3g} ms, {peer / ours:.1f} times")
