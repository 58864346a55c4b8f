"""The charts that show why an alert was raised."""

from agent.alerts import Alert
from agent.site.array import Array
from agent.site.battery import Battery
from agent.store.store import Store
from agent.times import DAY, HOUR
from agent.web.charts import battery as batteries
from agent.web.charts.array import ARRAY_FAULTS, against_expected, light_chart, output_chart
from agent.web.charts.chart import Chart
from agent.web.charts.curve import curve_chart, sag_chart, telling_record
from agent.web.charts.equipment import mark_controller_faults, probe_chart, readings_chart
from agent.web.charts.sky import sky_chart
from agent.web.charts.timeline import Timeline
from agent.web.history import History, history
from agent.web.periods import Period, whole_days


def evidence_charts(store: Store, alert: Alert, now: float) -> list[Chart]:
    charts = _Evidence(store, alert, now).charts()
    for chart in charts:
        if isinstance(chart, Timeline):
            chart.mark("Raised", "neutral", alert.raised)
            if alert.cleared is not None:
                chart.mark("Cleared", "stored", alert.cleared)
    return charts


class _Evidence:
    def __init__(self, store: Store, alert: Alert, now: float) -> None:
        self._store, self._site, self._alert, self._now = store, store.site, alert, now
        # A verdict on a whole day comes in the night after it, so the day before is always shown.
        end = max(min(alert.raised + 10 * HOUR, now), alert.raised) + HOUR
        self._close = history(store, Period(alert.raised - 30 * HOUR, end))

    def charts(self) -> list[Chart]:
        site, kind, subject = self._site, self._alert.kind, self._alert.subject
        array = next((array for array in site.arrays if array.name == subject), None)
        if kind in ARRAY_FAULTS and array is not None:
            return self._of_array(array)
        if subject == "battery" and kind != "diagnosis" and site.battery is not None:
            return self._of_battery(site.battery)
        if kind == "irradiance_sensor":
            return [light_chart(self._close, subject)]
        if kind == "sensor_fault":
            return [probe_chart(self._close, subject)]
        if kind == "controller_fault":
            voltage = batteries.voltage_chart(self._close, site.battery)
            mark_controller_faults(voltage, self._close)
            return [voltage, *(output_chart(self._close, array) for array in site.arrays)]
        return [readings_chart(self._close)]

    def _of_array(self, array: Array) -> list[Chart]:
        close, kind = self._close, self._alert.kind
        record = telling_record(self._store, array, close.period, kind)
        curve = curve_chart(self._site, array, record)
        if kind == "shading":
            return [output_chart(close, array), sky_chart(self._store, array, self._around(14))]
        if kind in ("module_short", "series_resistance"):
            return [against_expected(close, array, "voltage", "V"), sag_chart(close, array)]
        if kind in ("soiling", "underperformance"):
            current = against_expected(close, array, "current", "A")
            return [output_chart(self._longer(30), array), current]
        if kind == "string_open":
            return [against_expected(close, array, "current", "A"), curve]
        return [output_chart(close, array), curve]

    def _of_battery(self, battery: Battery) -> list[Chart]:
        alert, close = self._alert, self._close
        if alert.kind == "battery_resistance":
            healthy = self._figure("healthy_resistance_ohm")
            return [batteries.resistance_chart(self._longer(60), healthy)]
        if alert.kind == "battery_capacity":
            return [batteries.capacity_chart(self._longer(90), battery)]
        if alert.kind == "battery_temperature":
            chart = batteries.temperature_chart(close)
            chart.add_level("Limit", "fault", self._figure("limit_c") or battery.max_temperature)
            return [chart]
        outlook = batteries.current_outlook(self._store, self._now)
        if alert.kind == "blackout_risk" and alert.cleared is None and outlook is not None:
            return batteries.outlook_charts(self._site, outlook)
        past = self._longer(9) if alert.kind == "battery_undercharge" else close
        return [batteries.voltage_chart(past, battery), batteries.charge_chart(past, battery)]

    def _around(self, days: int) -> Period:
        """That many days before the alert, and half as many after."""
        raised = self._alert.raised
        end = max(min(raised + days * DAY / 2, self._now), raised)
        return whole_days(raised - days * DAY, end, self._site.zone)

    def _longer(self, days: int) -> History:
        return history(self._store, self._around(days))

    def _figure(self, key: str) -> float | None:
        value = self._alert.evidence.get(key)
        return value if isinstance(value, int | float) else None
