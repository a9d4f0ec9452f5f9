"""The condition that ties feed what lies behind an open device, while a fault lasts.

A tie helps only if its far end is alive. That end may be cut off by the same fault, and be fed
through another tie in turn. So supply needs all conditions along one *chain* of ties, for any chain
that ends at a live block.

To keep the sum a lower bound, protection that may fail is taken to keep a far end alive. And where
there are too many chains to follow, any tie is taken to be enough.
"""

from collections.abc import Iterator

from .blocks import Blocks, Tie
from .conditions import ALWAYS, NEVER, UNCONDITIONAL

_MOST_CHAINS, _MOST_STEPS = 64, 300  # in one search
_LIVE = -1  # in place of a block: one that has supply from its own source


def supply(blocks: Blocks, dead: int, top: int, through: tuple[Tie, ...] | None = None) -> int:
    """The condition that ties feed the block `top`, while a fault reaches the block `dead`.

    The chain starts with a tie of `through`, or else with any that leads out from `top`.
    """
    chains = _chains(blocks, dead, top, through)
    return blocks.conditions.any_of(map(blocks.conditions.all_of, chains))


def _leaving(blocks: Blocks, top: int) -> tuple[Tie, ...]:
    return tuple(tie for tie in blocks.ties[top] if not blocks.contains(top, tie.far))


def _chains(
    blocks: Blocks, dead: int, top: int, through: tuple[Tie, ...] | None
) -> list[frozenset[int]]:
    """Follow ties, breadth first, to a live block. Give the conditions of each chain."""
    chains_to: dict[int, list[frozenset[int]]] = {_LIVE: []}  # by the block that they reach
    first = _leaving(blocks, top) if through is None else through
    queue = [(first, UNCONDITIONAL)]  # the ties to go on with, and the conditions so far
    for ties, so_far in queue:
        for tie in ties:
            for block, device in _ways_to_be_alive(blocks, dead, tie.far):
                if through is None and block != _LIVE and blocks.contains(block, top):
                    continue  # supply for a block above `top` is a condition of its own
                needs = (so_far | {tie.closed, device}) - {ALWAYS}
                known = chains_to.setdefault(block, [])
                if any(other <= needs for other in (*known, *chains_to[_LIVE])):
                    continue  # a chain that needs no more does as well
                known[:] = [other for other in known if not needs <= other]
                known.append(needs)
                if block != _LIVE:
                    queue.append((_leaving(blocks, block), needs))
                elif not needs:
                    return known
        if len(queue) > _MOST_STEPS or len(chains_to[_LIVE]) > _MOST_CHAINS:
            return [frozenset([tie.closed]) for tie in first]
    return chains_to[_LIVE]


def _ways_to_be_alive(blocks: Blocks, dead: int, far: int) -> Iterator[tuple[int, int]]:
    """For a tie's far end: each block that would need supply, or `_LIVE`, with a condition."""
    # Climb from the fault to the fork where the far end's branch leaves.
    fork, devices = dead, list[int]()
    while fork >= 0 and not blocks.contains(fork, far) and ALWAYS not in devices[-1:]:
        devices.append(blocks.may_stop[fork])
        fork = blocks.parent[fork]
    if far < 0 or fork < 0 or ALWAYS in devices[-1:]:  # the fault cannot reach it
        yield _LIVE, ALWAYS
        return
    # Either a device on the way up stops the fault, or one on the way down is open.
    yield from ((_LIVE, device) for device in devices if device != NEVER)
    for block in blocks.path(far):
        if block > fork and blocks.is_open[block] != NEVER:
            yield block, blocks.is_open[block]
            if blocks.is_open[block] == ALWAYS:
                return
