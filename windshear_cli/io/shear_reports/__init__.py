"""Reports of wind shear from files: METARs and SPECIs, US pilot reports, and tables typed by hand."""

from windshear_cli.io.shear_reports.dating import Calendar
from windshear_cli.io.shear_reports.reader import ReportFiles, Unread

__all__ = ["Calendar", "ReportFiles", "Unread"]
