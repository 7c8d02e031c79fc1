"""Which roads should be blocked, to delay a driver who crosses a 12 x 12 grid from corner to corner?

The interdictor secretly blocks three roads, and each one that the driver takes adds its delay to the trip. There are
3 million such choices and far more paths, so the game is never built. Usage: python interdiction.py [SIDE [BLOCKS]]
"""

import random
import sys
from collections import Counter

import networkx as nx

import eqopt


def grid(side):
    graph, draw = nx.grid_2d_graph(side, side), random.Random(0)
    for road in graph.edges.values():
        road.update(time=draw.randint(1, 3), delay=draw.randint(10, 30))
    return graph


def interdict(graph, source, target, blocks):
    """The interdictor's pure strategy is a set of roads, and the driver's is a list of junctions."""

    def roads_of(path):
        return [tuple(sorted(road)) for road in nx.utils.pairwise(path)]

    def trip_time(blocked, path):
        return sum(
            graph.edges[road]["time"] + graph.edges[road]["delay"] * (road in blocked) for road in roads_of(path)
        )

    def best_blocks(paths):
        harm = Counter()
        for path, probability in paths.items():
            harm.update({road: probability * graph.edges[road]["delay"] for road in roads_of(path)})
        return {road for road, _ in harm.most_common(blocks)}

    def shortest_path(blockades):
        risk = Counter()
        for blocked, probability in blockades.items():
            risk.update(dict.fromkeys(blocked, probability))

        def expected_time(here, there, road):
            return road["time"] + road["delay"] * risk[tuple(sorted((here, there)))]

        return nx.shortest_path(graph, source, target, expected_time)

    return eqopt.double_oracle(trip_time, (best_blocks, shortest_path), start=(set(), shortest_path({})))


def main(side=12, blocks=3):
    graph, corners = grid(side), ((0, 0), (side - 1, side - 1))
    print(f"With no blocks, the trip takes {nx.shortest_path_length(graph, *corners, 'time')}.")
    print(interdict(graph, *corners, blocks))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
