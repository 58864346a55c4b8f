"""Gathering a report's parts."""

from importlib.resources import files
from math import inf

from agent.errors import InputError
from agent.store.overview import overview
from agent.store.rollups import span_around
from agent.store.store import Store
from agent.times import DAY, HOUR
from agent.web.charts import battery
from agent.web.charts.array import output_chart
from agent.web.charts.chart import Chart
from agent.web.charts.equipment import readings_chart
from agent.web.history import first_hour, history, total, totals
from agent.web.periods import Period, whole_days
from agent.web.rendering import render
from agent.web.report.checklist import checklist
from agent.web.report.figures import availability, battery_figures
from agent.web.yields import ratio, yields

USUAL_DAYS = 30
MOST_ENTRIES = 300
_STYLES = ("style.css", "charts.css", "report.css")


def report_page(store: Store, since: float, until: float, most_days: float = inf) -> str:
    """An infinite `since` or `until` is one that was not given."""
    site, view = store.site, overview(store)
    asked, first = _period(store, since, until, view.now), first_hour(store)
    # The time before the site was first watched is no gap in its data.
    period = Period(first, asked.end) if first and asked.start < first < asked.end else asked
    if period.length > most_days * DAY:
        raise InputError(
            f"here a report covers up to {most_days} days. `pvwarden report` has no limit"
        )
    sums = totals(store, period)
    days = whole_days(period.start, period.end - 1, site.zone)
    past = history(store, period if period.length < 14 * DAY else days)
    made, load = yields(site, site.arrays, sums), total(sums["load_energy"])
    columns = {array.name: yields(site, [array], sums) for array in site.arrays}
    available = availability(sums, _watched(store, period, first), view.now)
    battery_charts: list[Chart] = []
    if site.battery:
        healthy = (view.learned.get("battery") or {}).get("baseline_resistance_ohm")
        battery_charts = [
            battery.charge_chart(past, site.battery),
            battery.resistance_chart(past, healthy),
            battery.capacity_chart(past, site.battery),
        ]
    alerts = store.alerts.between(*asked, MOST_ENTRIES)
    return render(
        "report.html",
        site,
        styles="".join(
            (files("agent.web") / "static" / name).read_text("utf-8") for name in _STYLES
        ),
        view=view,
        period=period,
        recorded=bool(len(sums)),
        made=made,
        columns=columns | ({"All arrays": made} if len(columns) > 1 else {}),
        load=load,
        load_ratio=ratio(load, made.reference),
        outputs=[output_chart(past, array) for array in site.arrays],
        battery_figures=list(battery_figures(site.battery, sums)) if site.battery else [],
        battery_charts=battery_charts,
        available=available,
        availability_chart=readings_chart(past),
        alerts=alerts,
        notes=store.notes.between(*asked, MOST_ENTRIES),
        most_entries=MOST_ENTRIES,
        checklist=list(checklist(store, view, alerts, available)),
    )


def _watched(store: Store, period: Period, first: float | None) -> Period:
    """The period without those minutes of the site's first hour that came before its records."""
    began = store.records.first_time()
    if began and first == period.start and began < first + HOUR:
        return Period(began, period.end)
    return period


def _period(store: Store, since: float, until: float, now: float) -> Period:
    """The period asked for, in whole hours, and without the time that is still to come."""
    zone, latest = store.site.zone, store.records.latest()
    last = float(latest.end[0]) if latest else now
    present = max(now, last, store.last_time()) + 1
    end = min(until, present if since < present else since + DAY)
    if since == -inf:
        since = span_around(min(end, last) - 1 - (USUAL_DAYS - 1) * DAY, "day", zone)[0]
    return Period(span_around(since, "hour", zone)[0], span_around(end - 0.001, "hour", zone)[1])
