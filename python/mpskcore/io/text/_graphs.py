"""Recognise a graph's list of edges, whose rows would otherwise pass for a matrix."""

from .._variables import ReadError
from ._numbers import Row


def refuse_edge_list(rows: list[Row]) -> None:
    """Gset and Biq Mac begin "vertices edges", and DIMACS begins "p edge vertices edges"."""
    rows = [row for row in rows if row.cells[0] != "c"]
    if len(rows) < 2:
        return
    head, edges = rows[0].cells, [row.cells for row in rows[1:]]
    if head[0] == "p" and len(head) == 4:
        head, edges = head[2:], [cells[1:] for cells in edges]
    elif len(edges[0]) != 3:
        return
    if len(head) != 2 or not all(map(str.isdecimal, head)) or int(head[1]) != len(edges):
        return
    if all(cell.isdecimal() and int(cell) <= int(head[0]) for edge in edges for cell in edge[:2]):
        raise ReadError(
            f"line {rows[0].line}: this looks like an edge list of {head[0]} vertices and "
            f"{head[1]} edges, not a matrix; build its Laplacian and call maximize_quadratic, as "
            "examples/graph_cut.py does"
        )
