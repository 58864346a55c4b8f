"""Messages in; the sites' condition and each piece of news, once, out."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime

from msgspec.structs import replace

from agent.alerts import SEVERITIES
from agent.fleet import news
from agent.fleet.ledger import AlertKey, Ledger, Told
from agent.fleet.messages import MalformedError, SiteAlert, read_alert, read_state, split_topic
from agent.fleet.sites import Standing, WatchedSite
from agent.uplink.topics import alert_topic

log = logging.getLogger(__name__)

MOST_SITES = 100_000
MOST_ALERTS_A_SITE = 200


class Tracker:
    """Call it inside one of the ledger's transactions, and `save` before that ends."""

    def __init__(self, ledger: Ledger, tell: Callable[[news.News], None]) -> None:
        self.sites = ledger.sites()
        self.malformed = 0
        self._ledger = ledger
        self._tell = tell
        self._changed: set[str] = set()
        self._only_heard: set[str] = set()

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        try:
            site_id, name = split_topic(topic)
            if name == "status" and not payload:
                self.sites.pop(site_id, None)
                self._ledger.forget_site(site_id)
            elif payload or site_id in self.sites:
                site = self.sites.get(site_id) or self._new_site(site_id, now)
                site = self._read(site, name, topic, payload, now)
                if payload and payload != b"offline" and not retained:
                    site = replace(site, heard=now)
                self._keep(self._end_silence(site, now))
        except MalformedError as error:
            self.malformed += 1
            if self.malformed <= 20 or self.malformed % 1000 == 0:
                log.warning("Ignored a message on %.200r: %.200r", topic, str(error))

    def notice_silence(self, now: float, silent_after: float) -> None:
        for site in list(self.sites.values()):
            if site.silence is None and now - site.quiet_since > silent_after:
                alert = news.silence(site.quiet_since, now)
                self._tell(news.standing(site.id, alert, "raised"))
                self._keep(replace(site, silence=alert))

    def save(self, everything: bool = False) -> None:
        """Fresh readings alone are not worth a write to disk each, and wait for `everything`."""
        if everything:
            self._changed |= self._only_heard
            self._only_heard = set()
        self._ledger.save_sites(self.sites[name] for name in self._changed & self.sites.keys())
        self._changed = set()

    def _new_site(self, site_id: str, now: float) -> WatchedSite:
        if len(self.sites) >= MOST_SITES:
            raise MalformedError(f"there are {MOST_SITES} sites already")
        return WatchedSite(site_id, now)

    def _keep(self, site: WatchedSite) -> None:
        before = self.sites.get(site.id)
        same = before and (before.alerts, before.silence) == (site.alerts, site.silence)
        (self._only_heard if same else self._changed).add(site.id)
        self.sites[site.id] = site

    def _read(
        self, site: WatchedSite, name: str, topic: str, payload: bytes, now: float
    ) -> WatchedSite:
        if name == "status":
            if payload not in (b"online", b"offline"):
                raise MalformedError("a status is `online` or `offline`")
            return replace(site, online=payload == b"online")
        if not payload:
            if topic not in site.alerts:
                return site
            emptied = replace(site.alerts[topic], emptied=True)
            return replace(site, alerts=site.alerts | {topic: emptied})
        if name == "state":
            return self._read_state(site, payload, now)
        alert = read_alert(payload)
        if name != "events":
            if topic != alert_topic(site.id, alert.kind, alert.subject):
                raise MalformedError("the alert belongs on another topic")
            alert = replace(alert, event=None)
        elif alert.event is None:
            raise MalformedError("an event needs the field `event`")
        if alert.cleared is not None or alert.event == "cleared":
            return self._clear(site, alert, now)
        return self._stand(site, alert)

    def _read_state(self, site: WatchedSite, payload: bytes, now: float) -> WatchedSite:
        state = read_state(payload)
        if site.state is None or state.time != site.state.time:
            site = replace(site, heard=max(site.heard or 0, min(state.time.timestamp(), now)))
        if state.alerts is not None:
            # The only sign of an alert that cleared while neither we nor the broker kept track.
            for standing in site.alerts.values():
                alert = standing.alert
                if alert.id not in state.alerts and alert.raised <= state.time:
                    site = self._clear(site, alert, now)
        return replace(site, state=state)

    def _stand(self, site: WatchedSite, alert: SiteAlert) -> WatchedSite:
        """The alert's own topic says how things are now; events may be old, from a backlog."""
        topic, key, told = self._recall(site, alert)
        before = site.alerts.get(topic)
        if before is None and len(site.alerts) >= MOST_ALERTS_A_SITE:
            raise MalformedError(f"the site has {MOST_ALERTS_A_SITE} standing alerts already")
        told = told or Told(-1, None)
        current = alert.event is None or (
            told.cleared is None and (before is None or _follows(alert, before.alert))
        )
        if before and alert.event == "raised" and _is_same(alert, before.alert):
            alert = before.alert
        shelved = alert.shelved_until is not None
        if told.cleared is None and alert.rank > told.rank and not shelved:
            self._tell(news.standing(site.id, alert, "raised" if told.rank < 0 else "worse"))
            self._ledger.note_told(key, Told(alert.rank, None))
        if not current:
            return site
        return replace(site, alerts=site.alerts | {topic: Standing(alert, key.raised)})

    def _clear(self, site: WatchedSite, alert: SiteAlert, now: float) -> WatchedSite:
        topic, key, told = self._recall(site, alert)
        standing = site.alerts.get(topic)
        is_back = standing is not None and not _follows(alert, standing.alert)
        told = told or Told(alert.rank, None)
        if told.cleared is None:
            self._ledger.note_told(key, Told(told.rank, now))
            if alert.shelved_until is None:
                self._tell(news.cleared(site.id, alert, SEVERITIES[told.rank], is_back))
        if is_back:
            return site
        return replace(site, alerts={k: v for k, v in site.alerts.items() if k != topic})

    def _end_silence(self, site: WatchedSite, now: float) -> WatchedSite:
        if (
            site.silence is None
            or site.heard is None
            or site.heard < site.silence.raised.timestamp()
        ):
            return site
        alert = replace(site.silence, cleared=datetime.fromtimestamp(now, UTC))
        self._tell(news.cleared(site.id, alert, alert.severity, is_back=False))
        return replace(site, silence=None)

    def _recall(self, site: WatchedSite, alert: SiteAlert) -> tuple[str, AlertKey, Told | None]:
        """The alert's topic, its key in the ledger, and what has been told of it."""
        topic = alert_topic(site.id, alert.kind, alert.subject)
        key = AlertKey(site.id, alert.kind, alert.subject, alert.id, alert.raised.timestamp())
        told, standing = self._ledger.told(key), site.alerts.get(topic)
        # A site that learns the time re-dates its alerts, which does not make them new.
        if told is None and standing and standing.alert.id == alert.id and alert.event != "raised":
            key = key._replace(raised=standing.first_raised)
            told = self._ledger.told(key)
        return topic, key, told


def _is_same(one: SiteAlert, other: SiteAlert) -> bool:
    return (one.id, one.raised) == (other.id, other.raised)


def _follows(alert: SiteAlert, standing: SiteAlert) -> bool:
    return (alert.raised, alert.id) >= (standing.raised, standing.id)
