"""What a visitor can download, and the pieces of HTML that the page shares with the report."""

from dashboard.report.document import report_html

__all__ = ["report_html"]
