"""Settings for turning I/Q samples into moments."""

from windshear_cli.config.section import Section


class IqSettings(Section, frozen=True, kw_only=True):
    """The `[iq]` table."""
