"""XML as a tree that knows its lines. Expat parses it, with entities refused."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.parsers import expat

from ctlea.problems.errors import InputError, UnsupportedError
from ctlea.problems.formats.source import Source, excerpt

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


@dataclass(eq=False, slots=True)
class Element:
    """Tags and the names of attributes are in lower case; `written` is the tag as it stood."""

    tag: str
    written: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    text_line: int = 0
    children: list["Element"] = field(default_factory=list)

    def __str__(self) -> str:
        return f"<{self.written}>"

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise InputError(f"{self} has more than one {found[0]}")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        if child := self.optional(tag):
            return child
        raise InputError(f"{self} has no <{tag}>")

    def required(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise InputError(f"{self} has no attribute '{attribute}'")
        return self.attributes[attribute]

    def keyword(self, attribute: str, default: str) -> str:
        return self.attributes.get(attribute, default).lower()


def expect_only(
    source: Source,
    element: Element,
    attributes: Collection[str],
    children: Collection[str] | None,
    text: bool,
) -> None:
    """Refuse whatever else the element holds, since that could change its meaning."""
    for name in element.attributes:
        if name not in attributes and not name.startswith(("xmlns", "xsi:")):
            cause = f"the attribute '{name}' of {element} is not supported"
            raise source.error(element.line, cause, UnsupportedError)
    for child in element.children:
        if children is not None and child.tag not in children:
            cause = f"{child} in {element} is not supported"
            raise source.error(child.line, cause, UnsupportedError)
    if element.text and (not text or element.children):
        raise source.error(element.line, f"stray text in {element}: {excerpt(element.text)}")


def parse_xml(source: Source) -> Element:
    parser = expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, 2**16
    top = Element("", "", {}, 0)
    open_elements: list[tuple[Element, list[str]]] = [(top, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        if len(open_elements) > source.limits.nesting:
            with source.at(line):
                source.limits.check("nesting", len(open_elements), "the depth of elements")
        named = {name.lower(): value.strip() for name, value in attributes.items()}
        element = Element(tag.lower(), tag, named, line)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(_: str) -> None:
        element, pieces = open_elements.pop()
        rest = "".join(pieces).lstrip()
        element.text, element.text_line = rest.rstrip(), parser.CurrentLineNumber - rest.count("\n")

    def refuse_entity(name: str, *_: object) -> None:
        cause = f"the XML entity {excerpt(name)} is not supported"
        raise source.error(parser.CurrentLineNumber, cause, UnsupportedError)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: open_elements[-1][1].append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    text = source.text
    if declaration := _DECLARATION.match(text):  # the text is decoded, whatever this says
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        if error.code in _CUT_SHORT and len(open_elements) > 1:
            cause = f"the file is truncated: it ends inside {open_elements[-1][0]}"
        raise source.error(error.lineno, cause) from None
    return top.children[0]
