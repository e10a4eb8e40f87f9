"""Nested dissection: Helmert's blocking, applied again within each block."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from geoadj.algebra.graphs import adjacency, components
from geoadj.arrays import Flags, Floats, Ints, Sparse, spans

LEAF = 128  # unknowns; below this one dense block is quicker than splitting


def dissect(pattern: Sparse, node: Ints, positions: Floats | None = None, last: Ints | None = None) -> list[Ints]:
    """The unknowns in blocks, in the order of elimination.

    Unknowns of one `node` stay together. `places` locates the nodes; without it graph distances stand in.
    The nodes in `last` form the final block.
    """
    if len(node) <= LEAF:
        return [np.arange(len(node))] if len(node) else []
    used, node = np.unique(node, return_inverse=True)
    count = len(used)
    gather = sparse.csr_array((np.ones(len(node)), (node, np.arange(len(node)))), shape=(count, len(node)))
    links = sparse.triu(gather @ pattern @ gather.T, 1, format="coo")
    tails, heads = links.row.astype(np.intp), links.col.astype(np.intp)
    degree = np.bincount(tails, minlength=count) + np.bincount(heads, minlength=count)
    positions = graph_places(count, tails, heads) if positions is None else positions[used]
    sizes = np.bincount(node)

    side = np.zeros(count, np.int8)  # 0 and 1 are the halves, 2 the separator
    if last is not None:
        side[np.isin(used, last)] = 2
    inside = side[tails] + side[heads] == 0
    blocks = [np.flatnonzero(side == 2)]
    stack = [(np.flatnonzero(side == 0), tails[inside], heads[inside])]
    while stack:
        nodes, tails, heads = stack.pop()
        if len(nodes) < 2 or sizes[nodes].sum() <= LEAF:
            blocks.append(nodes)
            continue
        here = positions[nodes]
        axes = np.argsort(-np.ptp(here, axis=0))
        side[nodes] = _upper_half(here[:, axes[0]])
        cut = side[tails] != side[heads]
        separator = _separator(tails[cut], heads[cut], side, degree)
        side[separator] = 2
        # In order along its length, a separator meets each block below it in few runs.
        blocks.append(separator[np.argsort(positions[separator, axes[1]], kind="stable")])
        where = side[tails] + 3 * side[heads]
        for half in (0, 1):
            within = where == 4 * half
            stack.append((nodes[side[nodes] == half], tails[within], heads[within]))

    by_node, starts = np.argsort(node, kind="stable"), np.cumsum(sizes) - sizes
    return [by_node[spans(starts[block], sizes[block])] for block in reversed(blocks) if len(block)]


def _upper_half(along: Floats) -> Flags:
    order = np.argpartition(along, len(along) // 2)
    upper: Flags = along >= along[order[len(along) // 2]]
    if upper.sum() > 0.7 * len(along):  # too many ties to cut between values
        upper[order[: len(along) // 2]] = False
    return upper


def _separator(tails: Ints, heads: Ints, side: NDArray[np.int8], degree: Ints) -> Ints:
    """Few nodes that touch every cut edge: one side's ends, with or without first taking the hubs."""
    left, right = np.where(side[tails] == 0, (tails, heads), (heads, tails))
    choices = [left, right]
    left_hub, right_hub = degree[left] > 3 * degree[right], degree[right] > 3 * degree[left]
    if left_hub.any() or right_hub.any():
        choices += [np.where(right_hub, right, left), np.where(left_hub, left, right)]
    return min((np.unique(choice) for choice in choices), key=len)


def graph_places(count: int, tails: Ints, heads: Ints) -> Floats:
    """Stand-in coordinates: each node's distances from a few far-apart nodes of its part."""
    degree = np.bincount(tails, minlength=count) + np.bincount(heads, minlength=count)
    ordinary = np.maximum(degree[tails], degree[heads]) <= 50 + 10 * np.median(degree)  # a hub makes everything near
    tails, heads = tails[ordinary], heads[ordinary]
    graph, part = adjacency(count, tails, heads), components(count, tails, heads)
    nearest, columns = np.zeros(count), []
    for round_ in range(6):
        order = np.lexsort((-nearest, part))
        marks = order[np.flatnonzero(np.diff(part[order], prepend=-1))]
        distance = csgraph.dijkstra(graph, indices=marks, unweighted=True, min_only=True)
        nearest = distance if round_ < 2 else np.minimum(nearest, distance)
        columns.append(distance)
    return np.column_stack([*columns[1:], part * float(count)])
