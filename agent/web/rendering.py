"""The site's templates, with the words and formats that they share."""

from functools import cache, partial

from jinja2 import Environment

from agent.alert_kinds import KINDS
from agent.site import Site
from agent.times import lasting
from agent.web import wording
from agent.web.charts.chart import SIDE
from agent.web.templating import templates

_FILTERS = (
    wording.kwh,
    wording.label,
    lasting,
    wording.number,
    wording.percent,
    wording.sentence,
)


def render(template: str, site: Site, **values: object) -> str:
    when = partial(wording.moment, zone=site.zone)
    return _environment().get_template(template).render(site=site, when=when, **values)


@cache
def _environment() -> Environment:
    environment = templates()
    environment.filters.update({function.__name__: function for function in _FILTERS})
    environment.globals.update(SIDE=SIDE, KINDS=KINDS)
    return environment
