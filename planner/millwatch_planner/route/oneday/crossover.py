"""Breeds plans by transplanting a few neighbouring routes (after Nagata and Kobayashi 2010)."""

import numpy as np

from millwatch_planner.route.oneday.kernels.network import Network
from millwatch_planner.search.kernels import IntArray

_MOST_SITES = 150  # in the transplanted routes, unless two routes have more


def legs_apart(one: IntArray, other: IntArray) -> float:
    """The number of sites that have other neighbours in the two plans."""
    return float((_beside(one) != _beside(other)).sum())


def transplant(
    net: Network, mother: IntArray, father: IntArray, random: np.random.Generator
) -> tuple[IntArray, IntArray]:
    """The mother with the father's routes from around a site where they differ, and the region.

    Her routes that lose most of their sites are dissolved, so the child may lack some sites.
    """
    differing = np.flatnonzero(_beside(mother) != _beside(father))
    seed = random.choice(differing) if len(differing) else random.integers(net.depot)
    sizes = np.bincount(father[:, 1])
    routes = np.flatnonzero(sizes)
    away = np.bincount(father[:, 1], net.distance[seed, father[:, 0]])[routes] / sizes[routes]
    away[routes == father[father[:, 0] == seed, 1]] = -1
    most = max(2, min(len(routes) // 2, _MOST_SITES * len(routes) // net.depot))
    gift = father[np.isin(father[:, 1], routes[np.argsort(away)[: random.integers(most) + 1]])]
    is_given = np.isin(mother[:, 0], gift[:, 0])
    lost = (
        np.bincount(mother[:, 1], is_given)[mother[:, 1]] / np.bincount(mother[:, 1])[mother[:, 1]]
    )
    rest = mother[~is_given & (lost <= 0.5)] + np.array([0, len(sizes), 0])
    return np.concatenate([gift, rest]), mother[is_given | (lost > 0.25), 0]


def _beside(calls: IntArray) -> IntArray:
    """For each site, a number that stands for its two neighbours, in either order."""
    sites, joined = calls[:, 0], calls[1:, 1] == calls[:-1, 1]
    marks, found = (sites + 1) ** 2, np.zeros(len(calls), np.int64)
    found[sites[1:]] = marks[:-1] * joined
    found[sites[:-1]] += marks[1:] * joined
    return found
