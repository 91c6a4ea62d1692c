"""The refusal of a job that fits no arrangement, with only such remedies as the memory model says will work."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hybridbc.errors import InputError
from hybridbc.host.phrases import counted
from hybridbc.host.resources import format_size
from hybridbc.options import RunOptions
from hybridbc.runtime.placement import Placement

_MOST_NODES = 1 << 14
_MARGIN = 0.95  # free memory differs from one run to the next


@dataclass(frozen=True)
class Nodes:
    ranks_each: int
    bytes_each: float
    rank_limit: float  # a budget or a ulimit, which fewer ranks do not raise

    @classmethod
    def of(cls, placement: Placement) -> "Nodes":
        return cls(placement.node.size, placement.node_bytes, placement.own_limit)


def refusal(
    need: Callable[[int, RunOptions], float], ranks: int, options: RunOptions, budget: float, nodes: Nodes | None
) -> InputError:
    """`need` gives the least bytes a rank on so many ranks."""
    needed, remedies = need(ranks, options), []
    forced = [f"--{name} ({name}=)" for name in ("grid", "replicas", "lanes") if getattr(options, name)]
    free = replace(options, grid=None, replicas=None, lanes=None)
    leaving_out = f" without {' and '.join(forced)}" * bool(forced)
    if options.memory is not None:
        remedies.append(f"raise --memory (memory=) to {format_size(needed)}")
    if forced and need(ranks, free) <= budget:
        remedies.append(f"run{leaving_out}")
    elif nodes is not None:
        count, each = -(-ranks // nodes.ranks_each), nodes.ranks_each
        room = budget if options.memory is not None else _MARGIN * budget
        for fewer in range(each - 1, 0, -1) if options.memory is None else ():
            if need(count * fewer, free) <= _MARGIN * min(nodes.rank_limit, nodes.bytes_each / fewer):
                remedies.append(f"run {counted(fewer, 'rank')} a node, with more threads each{leaving_out}")
                break
        while (count := count + max(1, count // 4)) <= _MOST_NODES:
            if need(count * each, free) <= room:
                where = "" if options.memory is not None else f" on {count:,} nodes like these"
                remedies.append(f"run {counted(count * each, 'rank')}{where}{leaving_out}")
                break
    return InputError(
        f"even partitioned, this job needs about {format_size(needed)} of memory a rank, but the budget is "
        f"{format_size(budget)}; {', or '.join(remedies or ['give each rank that much memory'])}"
    )
