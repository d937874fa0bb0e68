"""Sentences about one object of a network."""

from dualdrain.messages import Message


def about(noun: str, id_: str, finding: str) -> Message:
    """Return `finding` after the object's name. `noun` is its table, or a kind of node or link.

    >>> print(about("gutter_nodes", "G1", Message("findings.on_no_gutter")))
    Gutter node G1 is on no gutter, and is left out.
    """
    return Message("assembly.about", subject=Message(f"subjects.{noun}", id=id_), finding=finding)
