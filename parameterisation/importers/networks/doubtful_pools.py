"""The pools of a network that cannot be taken as they stand: those with no stock, and those that may be absent."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ...findings import Findings
from ...webs.budget import EXPORT, IMPORTED, is_pool
from .network import Network

# A stock or an inflow below this share of the median pool's may only stand in for 0, which the formats do not allow.
_PLACEHOLDER_SHARE = 1e-4


def with_pools(network: Network, pools: Sequence[int]) -> Network:
    """Return the network with only these pools, in this order.

    What they gave to another pool becomes an export, and what they got from one an import, so each stays in balance.
    """
    new_index = {pool: index for index, pool in enumerate(pools)}
    flows: dict[tuple[int, int], float] = {}
    for (source, target), amount in network.flows.items():
        if source not in new_index and target not in new_index:
            continue
        new_source = new_index.get(source, IMPORTED)
        new_target = new_index.get(target, EXPORT) if is_pool(target) else target
        flows[new_source, new_target] = flows.get((new_source, new_target), 0) + amount
    return replace(
        network,
        names=[network.names[pool] for pool in pools],
        is_living=[network.is_living[pool] for pool in pools],
        stocks={new_index[pool]: stock for pool, stock in network.stocks.items() if pool in new_index},
        flows=flows,
    )


def pools_with_stocks(names: Sequence[str], networks: Sequence[Network], findings: Findings) -> list[int]:
    """Return the pools that have a stock in some season, and warn that the others are left out."""
    pools = []
    for pool, name in enumerate(names):
        if any(network.stocks.get(pool) for network in networks):
            pools.append(pool)
        else:
            findings.warn(
                "These pools have no stock above 0, so they were left out, and their flows to and from other pools "
                "became imports and exports. To put one back, give its stock in the file and import again",
                [f"{name} (pool {pool + 1})"],
            )
    return pools


def warn_of_doubtful_producers(
    names: Sequence[str], roles: Sequence[str], networks: Sequence[Network], findings: Findings
) -> None:
    """Warn of the producers that are more likely absent animals: they feed no pool, or their numbers are tiny."""
    stocks = [max(network.stocks.get(pool, 0.0) for network in networks) for pool in range(len(names))]
    inflows = [0.0] * len(names)
    suppliers = set()
    for network in networks:
        for (source, target), amount in network.flows.items():
            if amount > 0 and is_pool(target):
                inflows[target] += amount
                suppliers.add(source)

    tiny_stock = _PLACEHOLDER_SHARE * median(stocks)
    tiny_inflow = _PLACEHOLDER_SHARE * median(inflows)
    for pool, role in enumerate(roles):
        is_tiny = stocks[pool] < tiny_stock or inflows[pool] < tiny_inflow
        if role == "producer" and (is_tiny or pool not in suppliers):
            findings.warn(
                "These pools eat nothing, so they count as producers, but they feed no pool or have next to no stock "
                "or inflow. If one is an animal, delete it and its flows from the tables, or make its role consumer",
                [names[pool]],
            )
