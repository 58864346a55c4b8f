"""HTML from templates, with every value escaped."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


@cache
def templates(package: str = "agent.web") -> Environment:
    """The templates in `package`'s `templates` folder, and the dashboard's behind them."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("agent.web")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
