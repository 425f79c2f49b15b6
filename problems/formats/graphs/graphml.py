"""GraphML, from the tree that our XML parser gives, which refuses entities and knows its lines."""

from collections.abc import Iterator

from ctlea.problems.encodings.coloring import EdgeList
from ctlea.problems.errors import UnsupportedError
from ctlea.problems.formats.graphs.edges import named_graph
from ctlea.problems.formats.source import Source, excerpt
from ctlea.problems.formats.tables.rows import tidy
from ctlea.problems.formats.xcsp.xml_tree import Element

_CONTAINERS = ("graph", "node", "edge")
_DESCRIPTIONS = ("data", "desc", "port")


def read_graphml(source: Source, root: Element) -> EdgeList:
    """Vertices are named by their ids. Nested graphs join the outer one."""
    graphs = [child for child in root.children if _tag(child) == "graph"]
    if len(graphs) != 1:
        line = graphs[1].line if graphs else root.line
        raise source.error(line, f"expected one <graph>, and the file has {len(graphs)}")
    nodes: dict[str, int] = {}
    edges = []
    for element in _parts(source, graphs[0]):
        if _tag(element) == "edge":
            edges.append(element)
        elif _tag(element) == "node":
            name = _name(source, element, "id")
            if name in nodes:
                raise source.error(element.line, f"a second node {excerpt(name)}")
            nodes[name] = element.line
    if not nodes:
        raise source.error(graphs[0].line, "the graph has no nodes")
    pairs = [(_name(source, edge, "source"), _name(source, edge, "target")) for edge in edges]
    for edge, pair in zip(edges, pairs, strict=True):
        for end in pair:
            if end not in nodes:
                raise source.error(edge.line, f"this edge ends at {excerpt(end)}, which is no node")
    _warn_of_data(source, root, edges)
    lone = [(name, "") for name in nodes]
    return named_graph(source, lone + pairs, [*nodes.values(), *(edge.line for edge in edges)])


def _tag(element: Element) -> str:
    return element.tag.rpartition(":")[2]


def _name(source: Source, element: Element, attribute: str) -> str:
    if name := tidy(element.attributes.get(attribute, "")):
        return name
    raise source.error(element.line, f"{element} has no '{attribute}'")


def _parts(source: Source, element: Element) -> Iterator[Element]:
    for child in element.children:
        if _tag(child) in _CONTAINERS:
            yield child
            yield from _parts(source, child)
        elif _tag(child) not in _DESCRIPTIONS:
            raise source.error(child.line, f"{child} is not supported", UnsupportedError)


def _warn_of_data(source: Source, root: Element, edges: list[Element]) -> None:
    keys = {key.attributes.get("id"): key.attributes.get("attr.name") for key in root.children}
    data = [child for edge in edges for child in edge.children if _tag(child) == "data"]
    names = dict.fromkeys(keys.get(each.attributes.get("key")) for each in data)
    if listed := ", ".join(excerpt(name) for name in names if name):
        source.warn(data[0].line, f"the edges' attributes are left unused: {listed}")
