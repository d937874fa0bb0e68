"""The [title_block] table of a study."""

import datetime

from dualdrain.settings import Settings


class TitleBlock(Settings):
    """What the calculation report's first page says. What is left empty has a blank to fill in by hand."""

    client: str = ""
    """Whom the work is for."""
    location: str = ""
    """Where the site is."""
    firm: str = ""
    """The firm or office that hands it in."""
    number: str | int = ""
    """The job's or the document's number."""
    revision: str | int = ""
    """The document's revision."""
    date: datetime.date | str = ""
    """The date of issue."""
    engineer: str = ""
    """Who prepared it, with any licence number."""
    checker: str = ""
    """Who checked it."""
    approver: str = ""
    """Who approved it."""
