"""What we say to the user: a key with typed quantities, rendered in a language and a system of units.

Write the text in `en/PACKAGE.toml` and `es/PACKAGE.toml`, beside this file. In `en/layout.toml`:

    spread_exceeded = "{count:# gutter|# gutters}: ... water spreads wider than {spread:length:g}. ..."

Then give its key, and its values as dualdrain holds them (SI), wherever a string would go:

>>> message = Message("layout.spread_exceeded", count=1200, spread=3.048)
>>> print(message)  # doctest: +ELLIPSIS
1,200 gutters: ... water spreads wider than 3.048 m. ...
>>> print(render(message, "es", "US"))  # doctest: +ELLIPSIS
1...200 cunetas: ... el ancho de inundación supera 10 ft. ...

In a text:

    {id}                      The user's text as it is, or another Message.
    {rise:depth}              A quantity of `units.QUANTITIES`, with its symbol: length, depth, elevation,
                              diameter, area, land_area, volume, flow, duration, share, count, number...
    {rise:depth:.1f}          The same with a format of its own. `g` shows a setting as it was typed.
    {rise:depth:bare}         The number without its symbol.
    {count:# inlet|# inlets}  A count's plural forms, in CLDR's order (one|other). # is the number.
    {ids:and} {ids:or}        Texts or Messages as "a, b, and c" or "a, b, or c"; `list` is "a, b, c",
                              `clauses` "a; b; c", and `sentences` "A. B. C."
    {line:setting}            A line of a study, "curb_m = 0.15", as it is spelt in those units.
    {{ and }}                 Braces.

A Message is the `str` of its English text in SI. An f-string, `+` or a pandas column makes it plain text, so
nest messages instead, and store them with `to_json`. `render` and `to_json` pass plain text through.

Write the key in the call, where the tests can check it: "a.b", `"a.b" if c else "a.d"`, or f"a.b.{kind}" for
a table of texts with the same quantities. Give a text a new key when the meaning of its values changes, since
run folders store them. A new language is a new folder here, with its `language.toml`; see catalogues.py.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

from dualdrain.messages.catalogues import ENGLISH, languages, template
from dualdrain.messages.formatting import format_value, with_keys_in
from dualdrain.units import UnitSystem

__all__ = ["Message", "from_json", "languages", "render", "to_json"]


class Message(str):
    """English text in SI that remembers its key and its values."""

    key: str
    values: Mapping[str, Any]

    def __new__(cls, key: str, /, **values: Any) -> Self:
        values = {name: _storable(value) for name, value in values.items()}
        return cls._restore(_fill(key, values, ENGLISH, "SI"), key, values)

    @classmethod
    def _restore(cls, text: str, key: str, values: Mapping[str, Any]) -> Self:
        message = str.__new__(cls, text)
        message.key, message.values = key, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (str(self), self.key, self.values)


def _storable(value: Any) -> Any:
    if type(value) in (Message, str, int, float):  # the usual ones, at once: a town has many thousands
        return value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_storable(item) for item in value]
    value = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    return value if isinstance(value, int | float) else str(value)


def _fill(key: str, values: Mapping[str, Any], language: str, units: UnitSystem) -> str:
    def rendered(value: Any) -> Any:
        if isinstance(value, list):
            return [str(rendered(item)) for item in value]
        return render(value, language, units) if isinstance(value, Message) else value

    return "".join(
        with_keys_in(units, literal)
        + (format_value(rendered(values[name]), spec, language, units) if name else "")
        for literal, name, spec in template(key, language)
    )


def render(message: str, language: str = ENGLISH, units: UnitSystem = "SI") -> str:
    """Return a message as plain text. A stored one that the catalogue no longer fits keeps its English."""
    if isinstance(message, Message) and (language, units) != (ENGLISH, "SI"):
        with suppress(LookupError, TypeError, ValueError):
            return _fill(message.key, message.values, language, units)
    return str(message)


def to_json(message: Any) -> Any:
    """Return what `json.dumps` can write of a Message, or of a list of them, without losing the key."""
    if isinstance(message, Message):
        values = {name: to_json(value) for name, value in message.values.items()}
        return {"text": str(message), "key": message.key, "values": values}
    return [to_json(item) for item in message] if isinstance(message, list) else message


def from_json(stored: Any) -> Any:
    """Return what `to_json` was given. It reads no catalogue, so a key that has since gone still opens."""
    if isinstance(stored, dict):
        values = {name: from_json(value) for name, value in stored["values"].items()}
        return Message._restore(stored["text"], stored["key"], values)
    return [from_json(item) for item in stored] if isinstance(stored, list) else stored
