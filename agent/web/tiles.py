"""The figures at the top of a page."""

from collections.abc import Iterator
from typing import NamedTuple

from agent.diagnosis.outlook import Outlook
from agent.site import Site
from agent.store.overview import Overview, charge_doubt
from agent.times import HOUR, lasting
from agent.web.wording import MISSING, kwh, label, moment, number, percent
from agent.web.yields import Yields

_LONGEST_AUTONOMY = 30 * 24  # hours; with next to no load, the figure means nothing


class Tile(NamedTuple):
    name: str
    value: str
    detail: str
    link: str = ""


def site_tiles(site: Site, view: Overview, outlook: Outlook | None) -> Iterator[Tile]:
    if site.arrays:
        yield _solar(site, view)
    if site.battery:
        yield _charge(view)._replace(name="Battery", link="/battery")
    if outlook:
        yield _reserve(site, outlook)
    if view.today:
        made, used = (view.today.get(name) for name in ("pv_energy", "load_energy"))
        if made is not None:
            detail = "" if used is None else f"{kwh(1000 * used)} used by the load"
            yield Tile("Made today", kwh(1000 * made), detail, "/array")
        elif used is not None:
            yield Tile("Used today", kwh(1000 * used), "by the load")


def array_tiles(made: Yields) -> Iterator[Tile]:
    if made.delivered is None:
        return
    yield Tile("Delivered", kwh(made.delivered), f"of {kwh(made.expected)} expected")
    yield Tile("Not needed", kwh(made.unused), "while throttled")
    worst = next((label(fault).lower() for fault in made.lost), "no fault seen")
    yield Tile(
        "Lost to faults", kwh(made.all_lost), f"mostly {worst}" if len(made.lost) > 1 else worst
    )
    usage = f"usage factor {percent(made.usage_factor)}"
    yield Tile("Performance ratio", percent(made.performance_ratio), usage)


def battery_tiles(site: Site, view: Overview, outlook: Outlook | None) -> Iterator[Tile]:
    learned = view.learned.get("battery") or {}
    yield _charge(view)
    if outlook:
        yield _reserve(site, outlook)._replace(link="")
    for name, key, unit, decimals, factor in (
        ("Usable capacity", "capacity{}_ah", "Ah", 0, 1),
        ("Internal resistance", "resistance{}_ohm", "mΩ", 1, 1000),
    ):
        value, sigma = learned.get(key.format("")), learned.get(key.format("_uncertainty"))
        spread = f"± {number(sigma, decimals, unit, 2 * factor)}"
        detail = "still being learned" if value is None else spread
        yield Tile(name, number(value, decimals, unit, factor), detail)


def _solar(site: Site, view: Overview) -> Tile:
    def summed(name: str) -> float | None:
        values = [view.record.get(site.column(array, name)) for array in site.arrays]
        known = [max(value, 0) for value in values if isinstance(value, float)]
        return sum(known) if known else None

    power, expected = summed("pv_power"), summed("expected_power")
    if power is None:
        return Tile("Solar power", MISSING, "no readings", "/array")
    found = (view.record.get(site.column(array, "finding"), "undecided") for array in site.arrays)
    detail = ", ".join(dict.fromkeys(label(str(finding)) for finding in found))
    if expected and expected >= 1:
        detail += f" · could give {number(expected, 0, 'W')}"
    return Tile("Solar power", number(power, 0, "W"), detail, "/array")


def _charge(view: Overview) -> Tile:
    record = view.record
    parts = [number(record["battery_voltage"], 1, "V")] if "battery_voltage" in record else []
    if isinstance(current := record.get("net_current"), float):
        parts.append(f"{'charging' if current > 0 else 'giving'} {number(abs(current), 1, 'A')}")
    if doubt := charge_doubt(record):
        parts.append(doubt)
    return Tile("Charge", percent(record.get("soc")), " · ".join(parts) or "no readings")


def _reserve(site: Site, outlook: Outlook) -> Tile:
    if outlook.blackout is None:
        detail = f"lowest charge in two days: {percent(outlook.lowest_soc)}"
    else:
        detail = f"the load may be cut at {moment(outlook.blackout, site.zone)}"
    hours = outlook.autonomy
    value = lasting(hours * HOUR) if hours < _LONGEST_AUTONOMY else "Weeks"
    return Tile("Lasts without sun", value, detail, "/battery#outlook")
