"""Cut a graph into 2 or 3 parts, so that the edges between parts weigh as much as possible.

This is a bounded approximation: a graph's Laplacian L seldom has low rank. With one M-PSK symbol
for each vertex, sᴴLs counts every cut edge 4 times for M = 2, and 3 times for M = 3.

The file has the numbers of vertices and edges, and then `i j weight` for each edge, from 1.
It needs SciPy: pip install ".[io]"
"""

import argparse
from pathlib import Path

import mpskcore
import numpy as np
from scipy import sparse

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", nargs="?", default=Path(__file__).with_name("petersen.txt"))
parser.add_argument("--parts", type=int, choices=[2, 3], default=3)
parser.add_argument("--rank", type=int, default=2)
arguments = parser.parse_args()

vertices = int(np.loadtxt(arguments.file, max_rows=1)[0])
edges = np.loadtxt(arguments.file, skiprows=1, ndmin=2)
(i, j), weights = edges[:, :2].T.astype(int) - 1, edges[:, 2]
one_way = sparse.coo_matrix((weights, (i, j)), shape=(vertices, vertices))
laplacian = sparse.csgraph.laplacian(one_way + one_way.T)

result = mpskcore.maximize_quadratic(laplacian, arguments.parts, rank=arguments.rank)

cut = weights[result.indices[i] != result.indices[j]].sum()
bound = result.upper_bound / {2: 4, 3: 3}[arguments.parts]
print(f"{vertices} vertices, {len(edges)} edges, parts of {np.bincount(result.indices)}")
print(f"cut found at rank {arguments.rank}: {cut:g}")
print(f"no cut exceeds: {bound:g}")
print(f"proven optimal: {result.optimal}")
