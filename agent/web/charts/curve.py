"""Where the array works, against its expected I-V curve."""

import numpy as np

from agent.records import FINDINGS, IRRADIANCE_SOURCES, Block
from agent.site import Site
from agent.site.array import Array
from agent.store.store import Store
from agent.times import HOUR
from agent.web.charts.axes import number_axis
from agent.web.charts.chart import Chart
from agent.web.history import History
from agent.web.periods import Period
from agent.web.wording import label, moment, number

_TITLE = "Operating point"
_DIMMEST = 20.0  # W/m²
_POINTS = 80


def has_curve(site: Site, array: Array, record: Block) -> bool:
    """Whether a record has the light and the readings to be drawn."""
    measured = record[site.column(array, "pv_power")] + record[site.column(array, "temp_cell")]
    lit = record[site.column(array, "poa_effective")] >= _DIMMEST
    return bool(
        (lit & np.isfinite(measured + record[site.column(array, "expected_voltage")])).all()
    )


def telling_record(store: Store, array: Array, period: Period, fault: str = "") -> Block | None:
    """The record in which `fault` cost most; failing that, the brightest."""
    site, hours = store.site, store.rollups.between("hour", *period)
    for energy, power in (f"{fault}_energy", "lost_power"), ("expected_energy", "expected_power"):
        by_hour = np.nan_to_num(hours[site.column(array, energy)])
        if by_hour.any():
            start = float(hours.time[by_hour.argmax()])
            for block in store.records.between(start, start + HOUR):
                row = int(np.nan_to_num(block[site.column(array, power)]).argmax())
                return block.rows(row, row + 1)
    return None


def curve_chart(site: Site, array: Array, record: Block | None) -> Chart:
    if record is None or not has_curve(site, array, record):
        return Chart(_TITLE, "A", number_axis(0, 1), "No record in daylight, so no curve to draw.")

    def value(name: str) -> float:
        return float(site.reading(record, array, name)[0])

    # The record's expected point includes what was learned of this array, and the datasheet's
    # curve is stretched to pass through it. Under PWM its voltage is the battery's, not the knee's.
    curve = array.curve(value("poa_effective"), value("temp_cell"))
    best_volts, best_amps = value("expected_voltage"), value("expected_current")
    stretch = best_volts / float(curve.max_power().v_mp) if array.controller == "mppt" else 1.0
    lift = best_amps / max(float(curve.current_at(best_volts / stretch)), 1e-9) or 1.0
    along = np.sqrt(np.linspace(0, 1, _POINTS)) * float(curve.v_oc())
    volts, amps = along * stretch, curve.current_at(along) * lift
    spread = value("band") / max(value("expected_power"), 1e-9)
    at_volts, at_amps = value("pv_voltage"), value("pv_current")

    widest = max(float(volts[-1]), at_volts)
    chart = Chart(_TITLE, "Current, A", number_axis(0, widest, "Voltage, V"), reach=(0,))
    chart.add_band(
        "Healthy band", "expected", volts, amps * max(1 - spread, 0), amps * (1 + spread)
    )
    chart.add("Expected I-V curve", "expected", "line", volts, amps)
    chart.add("Expected point", "expected", "spot", [best_volts], [best_amps])
    chart.add("Measured", "measured", "spot", [at_volts], [max(at_amps, 0)])
    x, y = np.append([at_volts, best_volts], volts), np.append([at_amps, best_amps], amps)
    chart.read_at(x, ["Measured", "Expected point", *["On the curve"] * _POINTS], y)
    for name, values, unit in ("Voltage", x, "V"), ("Current", y, "A"), ("Power", x * y, "W"):
        chart.add_reading(name, "neutral", [number(each, 1, unit) for each in values.tolist()])
    source = label(IRRADIANCE_SOURCES[int(value("irradiance_source"))]).lower()
    chart.note = (
        f"{moment(float(record.time[0]), site.zone)}: "
        f"{label(FINDINGS[int(value('finding'))]).lower()}. "
        f"{number(value('poa_estimate'), 0, 'W/m²')} by the {source}; "
        f"cells at {number(value('temp_cell'), 0, '°C')}."
    )
    return chart


def sag_chart(past: History, array: Array) -> Chart:
    """A resistance in series takes more of the voltage the more current there is."""
    amps = past.site.reading(past.rows, array, "pv_current")
    share = 100 / past.of(array, "rv")
    tracking = past.of(array, "finding") > FINDINGS.index("throttled")
    tracking |= past.of(array, "finding") == FINDINGS.index("healthy")
    kept = tracking & np.isfinite(amps + share)
    amps, share = amps[kept], share[kept]
    axis = number_axis(0, float(amps.max(initial=1)), "Array current, A")
    chart = Chart("Voltage against current", "% of the expected voltage", axis, reach=(90, 105))
    chart.add_level("Expected", "expected", 100)
    chart.add("Measured", "measured", "dots", amps, share)
    chart.read_at(amps, [number(each, 1, "A") for each in amps.tolist()], share)
    chart.add_reading("Voltage", "measured", [number(each, 0, "%") for each in share.tolist()])
    chart.note = "A slope means a resistance in series; a level drop means a shorted module."
    return chart
