"""One self-contained, printable page about a period."""

from agent.web.report.page import report_page

__all__ = ["report_page"]
