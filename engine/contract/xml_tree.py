"""XML as a tree of local names. Standard library only.

Namespaces are ignored, as programs write KML with prefixes that they never declare. Entities are
refused, so a file can neither swell in memory nor pull in another.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Callable
from xml.parsers import expat

from .text import tr


class MalformedXmlError(ValueError):
    """Its text says what is wrong and where."""


class Element:
    __slots__ = ("attributes", "content", "name", "parent")

    def __init__(self, name: str, attributes: dict[str, str], parent: Element | None) -> None:
        self.name, self.attributes, self.parent = name, attributes, parent
        self.content: list[Element | str] = []

    @property
    def text(self) -> str:
        return "".join(one if isinstance(one, str) else one.text for one in self.content)

    def children(self, *names: str) -> list[Element]:
        return [one for one in self.content if isinstance(one, Element) and one.name in names]

    def text_of(self, name: str) -> str:
        return "".join(child.text for child in self.children(name)).strip()

    def below(self, *names: str) -> Iterator[Element]:
        """The outermost elements with these names, at any depth."""
        for one in self.content:
            if isinstance(one, Element):
                yield from [one] if one.name in names else one.below(*names)


def parse_xml(
    chunks: Iterable[str | bytes], consumed: Callable[[Element], bool] = lambda _: False
) -> Element:
    """`consumed` sees each element as it ends. Those it takes stay out of the tree."""
    path = [Element("", {}, None)]

    def start(name: str, attributes: dict[str, str]) -> None:
        local = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        path.append(Element(name.rpartition(":")[2], local, path[-1]))

    def end(_: str) -> None:
        element = path.pop()
        if not consumed(element):
            path[-1].content.append(element)

    def refuse_entity(*_: object) -> None:
        raise MalformedXmlError(tr("it declares XML entities, which are not read"))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: path[-1].content.append(text)
    parser.EntityDeclHandler = refuse_entity
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
    except expat.ExpatError as error:
        place = {"line": error.lineno, "column": error.offset + 1}
        reason = tr("its XML is broken at line {line}, column {column}", **place)
        raise MalformedXmlError(reason) from error
    if len(path) > 1 or not any(isinstance(one, Element) for one in path[0].content):
        raise MalformedXmlError(tr("its XML ends too early, so the file was cut short"))
    return path[0]
