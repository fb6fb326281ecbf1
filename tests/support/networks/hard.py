"""Networks with communities, several components, hubs and plateaus. All are on the nodes 0, 1, …."""

import networkx as nx

import episweep

K = nx.complete_graph


def reg(degree, nodes, seed=1):
    return nx.convert_node_labels_to_integers(nx.random_regular_graph(degree, nodes, seed=seed))


def apart(*parts):
    return nx.disjoint_union_all(parts)


def joined(*parts, weight=1.0):
    """Each part's last node has one link to the next part's first."""
    graph, first = apart(*parts), 0
    nx.set_edge_attributes(graph, 1.0, "weight")
    for part in parts[:-1]:
        first += len(part)
        graph.add_edge(first - 1, first, weight=weight)
    return graph


def preset_of(graph, **settings):
    """With a fixed period, and with weights if the network has any."""
    is_weighted = any(weight != 1 for *_, weight in graph.edges(data="weight", default=1))
    return episweep.load_preset(graph, {"recovery": "fixed", "weighted": is_weighted} | settings)
