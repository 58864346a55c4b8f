"""The site file: its typed schema, loading and errors."""

from agent.site.loading import load_site
from agent.site.schema import Site

__all__ = ["Site", "load_site"]
