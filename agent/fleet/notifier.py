"""From news to letters, by the rules; and from letters to Apprise."""

import hashlib
import logging
import time
from collections.abc import Callable, Sequence

from agent.errors import InputError, require_extra
from agent.fleet.courier import Courier
from agent.fleet.ledger import Ledger, Letter
from agent.fleet.news import News
from agent.fleet.settings import Rule

log = logging.getLogger(__name__)

_STOP_SECONDS = 10.0


class Notifier:
    """URLs hold secrets, so a target is logged by its place and stored by its digest."""

    def __init__(self, rules: Sequence[Rule], ledger: Ledger) -> None:
        self._ledger = ledger
        self._rules = [(_digest(rule.url), rule) for rule in rules]
        self._written: list[Letter] = []
        senders: dict[str, tuple[str, Callable[[Letter], bool]]] = {}
        for index, (target, rule) in enumerate(self._rules):
            name = f"notify[{index}]"
            senders.setdefault(target, (name, _sender(name, rule.url)))
        self.couriers = {target: Courier(*sender, ledger) for target, sender in senders.items()}
        self._resume()

    @property
    def waiting(self) -> int:
        return sum(courier.waiting for courier in self.couriers.values())

    def write(self, news: News) -> None:
        """The letters go into the ledger's open transaction, and leave with `post`."""
        log.info("%s", news.title)
        for target in {t for t, rule in self._rules if rule.wants(news.site, news.severity)}:
            letter = Letter(0, target, news.site, time.time(), news.mood, news.title, news.body)
            self._written.append(self._ledger.add_letter(letter))

    def post(self) -> None:
        letters, self._written = self._written, []
        for letter in letters:
            self.couriers[letter.target].add(letter)

    def stop(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        for courier in self.couriers.values():
            courier.stop()
        for courier in self.couriers.values():
            courier.join(deadline)

    def _resume(self) -> None:
        letters = self._ledger.letters()
        with self._ledger.transaction():
            for letter in letters:
                if letter.target in self.couriers:
                    self._written.append(letter)
                else:
                    log.warning("Not sent, as its URL is no longer listed: %s", letter.title)
                    self._ledger.remove_letter(letter)
        self.post()


def _digest(url: str) -> str:
    return hashlib.sha256(url.encode(errors="replace")).hexdigest()[:16]


def _sender(name: str, url: str) -> Callable[[Letter], bool]:
    require_extra("notify", "apprise")
    import apprise

    # Its complaint about a URL can quote the secrets in it.
    library_log = logging.getLogger("apprise")
    library_log.setLevel(logging.CRITICAL)
    asset = apprise.AppriseAsset(async_mode=False)
    asset.app_id = asset.app_desc = "pvwarden"
    target = apprise.Apprise(asset=asset)
    understood = target.add(url) and len(target) == 1
    library_log.setLevel(logging.WARNING)
    if not understood:
        raise InputError(
            f"{name}: Apprise does not understand the URL. "
            "Give one, such as ntfys://host/topic or mailtos://user:password@host"
        )
    return lambda letter: bool(
        target.notify(letter.body, letter.title, letter.mood, body_format="text")
    )
