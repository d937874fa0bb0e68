"""XML files, read with no entity, schema or other file that they may name."""

import re
from xml.etree import ElementTree

from dualdrain.messages import Message
from dualdrain.problems import InputError

Element = ElementTree.Element


def parse_xml(data: bytes, file: str) -> Element:
    """Return the root, with every tag free of its namespace."""
    if re.search(rb"<\x00?!\x00?E\x00?N\x00?T", data):
        raise InputError(Message("exchange.entities", file=file))
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Message("exchange.not_xml", file=file, reason=str(error))) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
