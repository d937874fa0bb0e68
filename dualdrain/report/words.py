"""The report's text in each language."""

from dualdrain.messages.catalogues import page_texts
from dualdrain.messages.formatting import number_marks


def load_words(language: str) -> dict[str, str]:
    """Return each text by its key, and the marks that the language writes in numbers.

    >>> load_words("es")["feature.gutters"], load_words("es-ES")["number.decimal"]
    ('Cuneta', ',')
    """
    marks = number_marks(language)
    return page_texts("report", language) | {
        "number.decimal": marks[ord(".")],
        "number.thousands": marks[ord(",")],
    }
