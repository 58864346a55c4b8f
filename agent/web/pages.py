"""The dashboard's pages."""

from datetime import date, timedelta
from urllib.parse import urlencode

import bottle

from agent.store.notes import NOTE_TYPES
from agent.store.overview import Overview, overview
from agent.store.store import Store
from agent.store.words import LONGEST_NAME, LONGEST_TEXT
from agent.times import DAY, HOUR, iso
from agent.web import actions, tiles
from agent.web.charts import battery
from agent.web.charts.array import output_chart
from agent.web.charts.chart import Chart
from agent.web.charts.curve import curve_chart, has_curve, telling_record
from agent.web.charts.equipment import readings_chart
from agent.web.charts.evidence import evidence_charts
from agent.web.charts.sky import sky_chart
from agent.web.headline import headline, is_stale, pressing
from agent.web.history import first_hour, history, totals
from agent.web.parameters import Parameters, query, typed
from agent.web.periods import SPANS, Period, Window, local_date
from agent.web.rendering import render
from agent.web.security import HAS_PASSWORD, MAY_CHANGE
from agent.web.wording import figure, label
from agent.web.yields import yields

ENTRIES_A_PAGE = 50
# In real seconds: the demo's clock runs fast, and its page must keep up.
_REFRESH, _REFRESH_SIMULATED = 30, 3


class Pages:
    """One request's view of the site. After a refused change, `problem` says why."""

    def __init__(self, store: Store, problem: str = "") -> None:
        self._store, self._site, self._problem = store, store.site, problem
        self._typed = typed() if problem else {}
        self._view: Overview = overview(store)
        self._now, self._zone = self._view.now, store.site.zone
        self._today = local_date(self._now, self._zone)

    def overview(self) -> str:
        site, view = self._site, self._view
        outlook = battery.current_outlook(self._store, self._now)
        past = history(self._store, self._last_day())
        charts: list[Chart] = [output_chart(past, array) for array in site.arrays]
        if site.battery:
            ahead = battery.outlook_charts(site, outlook)[0]
            charts.append(ahead if outlook else battery.charge_chart(past, site.battery))
        return self._page(
            "overview.html",
            "/",
            headline=headline(view, site, outlook),
            tiles=list(tiles.site_tiles(site, view, outlook)),
            charts=charts or [readings_chart(past)],
        )

    def array(self) -> str:
        store, site, given = self._store, self._site, query("span", "date", "array")
        if not site.arrays:
            return self.notice("No arrays", "The site file describes no array.")
        arrays = {array.name: array for array in site.arrays}
        array, window = arrays[given.choice("array", arrays)], self._window(given)
        record = store.records.latest() if window.last == self._today else None
        if record is None or not has_curve(site, array, record):
            # Before dawn, the day that has just begun has nothing to show.
            end = min(window.period.end, self._now)
            record = telling_record(store, array, Period(end - DAY, end))
        sky = window if window.span == "year" else window._replace(span="month")
        return self._page(
            "array.html",
            "/array",
            array=array,
            tiles=list(tiles.array_tiles(yields(site, [array], totals(store, window.period)))),
            output=output_chart(history(store, window.period), array),
            charts=[curve_chart(site, array, record), sky_chart(store, array, sky.period)],
            **self._stepping(window, given),
        )

    def battery(self) -> str:
        site, given = self._site, query("span", "date")
        if site.battery is None:
            return self.notice("No battery", "The site file describes no battery.")
        window, outlook = self._window(given), battery.current_outlook(self._store, self._now)
        past = history(self._store, window.period)
        # These two move once a day, so a day or a week of them would say nothing.
        month = window._replace(span="month").period
        slow = past if past.grain == "day" else history(self._store, month)
        healthy = (self._view.learned.get("battery") or {}).get("baseline_resistance_ohm")
        looks_ahead = site.arrays and site.outlook.enabled
        return self._page(
            "battery.html",
            "/battery",
            tiles=list(tiles.battery_tiles(site, self._view, outlook)),
            charts=[
                battery.charge_chart(past, site.battery),
                battery.voltage_chart(past, site.battery),
                battery.resistance_chart(slow, healthy),
                battery.capacity_chart(slow, site.battery),
            ],
            ahead=battery.outlook_charts(site, outlook) if looks_ahead else (),
            **self._stepping(window, given),
        )

    def alerts(self) -> str:
        until = query("until").period(self._zone)[1]
        alerts = self._store.alerts.between(end=until, limit=ENTRIES_A_PAGE + 1)[::-1]
        return self._page(
            "alerts.html",
            "/alerts",
            cleared=[alert for alert in alerts[:ENTRIES_A_PAGE] if alert.cleared is not None],
            older=self._older([alert.raised for alert in alerts]),
        )

    def alert(self, alert_id: int) -> str:
        alert = actions.find_alert(self._store, alert_id)
        return self._page(
            "alert.html",
            "/alerts",
            title=label(alert.kind),
            alert=alert,
            charts=evidence_charts(self._store, alert, self._now),
            figures=[figure(*entry) for entry in alert.evidence.items() if entry[1] is not None],
            shelf=(self._today + timedelta(days=1), self._today + timedelta(days=365)),
        )

    def log(self) -> str:
        until = query("until").period(self._zone)[1]
        notes = self._store.notes.between(end=until, limit=ENTRIES_A_PAGE + 1)[::-1]
        return self._page(
            "log.html",
            "/log",
            notes=notes[:ENTRIES_A_PAGE],
            older=self._older([note.time for note in notes]),
            note_types=NOTE_TYPES,
            longest_text=LONGEST_TEXT,
            report_since=Window("month", self._today, self._zone).first,
        )

    def devices(self) -> str:
        chart = readings_chart(history(self._store, self._last_day()))
        return self._page("devices.html", "/devices", chart=chart)

    def notice(self, title: str, text: str) -> str:
        return self._page("notice.html", "", title=title, text=text, refresh=0)

    def _page(self, template: str, tab: str, **own: object) -> str:
        site, view, request = self._site, self._view, bottle.request
        tabs = {"/": "Overview", "/array": "Array", "/battery": "Battery"}
        tabs |= {"/alerts": "Alerts", "/log": "Log", "/devices": "Devices"}
        absent = {"/array": not site.arrays, "/battery": site.battery is None}
        simulated = view.health is not None and view.health.own_time
        shared: dict[str, object] = {
            "title": tabs.get(tab),
            "tab": tab,
            "tabs": {path: name for path, name in tabs.items() if not absent.get(path)},
            "view": view,
            "stale": is_stale(view, site),
            "pressing": pressing(view),
            "problem": self._problem,
            "typed": self._typed,
            "longest_name": LONGEST_NAME,
            "may_change": request.environ[MAY_CHANGE],
            "has_password": request.environ[HAS_PASSWORD],
            "refresh": 0 if self._problem else _REFRESH_SIMULATED if simulated else _REFRESH,
        }
        return render(template, site, **shared | own)

    def _last_day(self) -> Period:
        return Period(self._now - DAY, self._now + HOUR / 2)

    def _window(self, given: Parameters) -> Window:
        time = given.time("date", self._zone)
        last = self._today if time is None else min(local_date(time, self._zone), self._today)
        return Window(given.choice("span", SPANS), last, self._zone)

    def _stepping(self, window: Window, given: Parameters) -> dict[str, object]:
        """What the choice of a period needs. The past does not change, so it is not refreshed."""

        def link(last: date = window.last, **changes: str) -> str:
            day = {"date": last.isoformat() if last < self._today else ""}
            return "?" + urlencode({k: v for k, v in (given.given | day | changes).items() if v})

        first = first_hour(self._store)
        live = window.last == self._today and window.span != "year"
        return {
            "window": window,
            "spans": SPANS,
            "link": link,
            "earlier": first is not None
            and first < window.period.start
            and link(window.shifted(-1)),
            "later": window.last < self._today and link(window.shifted(1)),
        } | ({} if live else {"refresh": 0})

    def _older(self, times: list[float]) -> str:
        """The address of the entries beyond this page's, if there are any."""
        if len(times) <= ENTRIES_A_PAGE:
            return ""
        return "?" + urlencode({"until": iso(times[ENTRIES_A_PAGE] + 0.001, self._zone)})
