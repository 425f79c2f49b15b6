"""A picture of the constraint graph."""

import networkx
from matplotlib.figure import Figure

from ctlea.problems import Problem
from ctlea.problems.formats.source import PathLike
from ctlea.report.drawing import COLOURS, NotebookFigure, house_style, save_figure
from ctlea.text import printable

# Beyond these sizes the nodes, the edges or the names overlap too much to be read.
MAX_NODES_DRAWN = 400
MAX_EDGES_DRAWN = 6000
MAX_NODES_LABELLED = 60


def plot_graph(problem: Problem, path: PathLike | None = None) -> Figure:
    """Nodes and edges while those can be told apart, and otherwise the adjacency matrix."""
    graph = networkx.convert_node_labels_to_integers(problem.graph)
    nodes, edges = len(graph), graph.number_of_edges()
    with house_style():
        figure = NotebookFigure(figsize=(7, 7), layout="constrained")
        axes = figure.add_subplot(title=f"{nodes:,} variables, {edges:,} constrained pairs")
        if nodes > MAX_NODES_DRAWN or edges > MAX_EDGES_DRAWN:
            x, y = [u for u, _ in graph.edges], [v for _, v in graph.edges]
            axes.plot(x + y, y + x, "s", ms=max(0.4, 400 / nodes), mew=0, rasterized=True)
            axes.set(xlabel="Variable", ylabel="Variable", aspect="equal", ylim=(nodes, -1))
        else:
            places, labelled = networkx.spring_layout(graph, seed=0), nodes <= MAX_NODES_LABELLED
            networkx.draw_networkx_edges(graph, places, ax=axes, alpha=0.3, arrows=False)
            size = 380 if labelled else 25
            networkx.draw_networkx_nodes(
                graph, places, ax=axes, node_size=size, node_color=COLOURS[5]
            )
            if labelled:
                names = dict(enumerate(map(printable, problem.variables)))
                networkx.draw_networkx_labels(graph, places, names, ax=axes, font_size=8)
            axes.set_axis_off()
    return save_figure(figure, path)
