"""Accuracy of the array model: python -m tests.benchmarks.diode"""

import time

import numpy as np
import pandas as pd
import pvlib

from agent.physics.datasheet import Datasheet, DatasheetError
from agent.physics.diode import Curve
from agent.physics.fit import fit_datasheet
from tests.support.data import DATA
from tests.support.diode import cec_datasheets, worst_solver_error

CRYSTALLINE = ["HIT05662", "mSi0166", "mSi0247", "mSi460A8", "xSi11246"]
QUANTITIES = ["p_mp", "v_mp", "i_mp", "v_oc", "i_sc"]


def measured_errors(low_light=False):
    """Relative errors on NREL's mPERT matrices, a row for each module and condition."""
    sheets = pd.read_csv(DATA / "modules" / "datasheets.csv", index_col="name")
    measured = pd.read_csv(DATA / "modules" / "measured.csv", index_col="name")
    errors = []
    for name, values in sheets.iterrows():
        rows = measured.loc[name]
        sheet = Datasheet(**values.drop("technology"))
        if low_light:
            dim = rows.query("poa_global == 200 and temp_cell == 25").p_mp.item()
            sheet = sheet._replace(low_light_efficiency=5 * dim / (sheet.v_mp * sheet.i_mp))
        curve = Curve(fit_datasheet(sheet), rows.poa_global, rows.temp_cell)
        modelled = curve.max_power()._asdict() | {"v_oc": curve.v_oc(), "i_sc": curve.i_sc()}
        errors.append(pd.DataFrame(modelled, rows.index)[QUANTITIES] / rows[QUANTITIES] - 1)
    return pd.concat(errors)


def rms_percent(errors):
    return 100 * np.sqrt((errors**2).mean())


def datasheet_misses(sheet):
    """How far the fit is from its datasheet: the worst of the four values, and gamma in %/K."""
    curve = Curve(fit_datasheet(sheet), 1000, [25, 50])
    v_mp, i_mp, p_mp = curve.max_power()
    fitted = np.array([curve.v_oc()[0], curve.i_sc()[0], v_mp[0], i_mp[0]])
    gamma = 100 * (p_mp[1] / p_mp[0] - 1) / 25
    return np.abs(fitted / sheet[:4] - 1).max(), abs(gamma - sheet.gamma_pmp)


def print_measured():
    for low_light in (False, True):
        errors = measured_errors(low_light)
        table = {name: rms_percent(rows) for name, rows in errors.groupby("name")}
        table["crystalline"] = rms_percent(errors.loc[CRYSTALLINE])
        table["without xSi11246"] = rms_percent(errors.loc[CRYSTALLINE[:-1]])
        print(f"\nRMS error, %, {'with' if low_light else 'without'} low_light_efficiency")
        print(pd.DataFrame(table).T.round(1))


def print_convergence():
    for crystalline in (True, False):
        sheets, misses, reasons = cec_datasheets(crystalline), [], []
        start = time.process_time()
        for sheet in sheets:
            try:
                misses.append(datasheet_misses(sheet))
            except DatasheetError as error:
                reasons.append(str(error).split()[0])
        each = 1000 * (time.process_time() - start) / len(sheets)
        points, gamma = np.array(misses).T
        print(
            f"\nCEC table of pvlib {pvlib.__version__}, "
            f"{'crystalline' if crystalline else 'thin film'}: {len(misses)} of {len(sheets)} "
            f"fitted ({len(misses) / len(sheets):.2%}), {each:.1f} ms each\n"
            f"  worst miss at STC {points.max():.1e}; "
            f"gamma_pmp within 0.01 %/K for {np.mean(gamma < 0.01):.1%}\n"
            f"  refused for {pd.Series(reasons).value_counts().to_dict()}"
        )


if __name__ == "__main__":
    sample = cec_datasheets()[::500] + cec_datasheets(crystalline=False)[::60]
    print(f"Worst relative error against a 30-digit solve: {worst_solver_error(sample):.1e}")
    if DATA.is_dir():
        print_measured()
    print_convergence()
