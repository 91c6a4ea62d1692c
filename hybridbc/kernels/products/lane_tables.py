"""Setting and clearing a frontier's lanes in a table of masks, in one pass where numpy would take several."""

from typing import Any

from hybridbc.kernels.compiler.jit import kernel


@kernel
def set_lanes(table: Any, ids: Any, masks: Any) -> None:
    for entry in range(len(ids)):
        table[ids[entry]] |= masks[entry]


@kernel
def clear_lanes(table: Any, ids: Any, masks: Any) -> None:
    for entry in range(len(ids)):
        table[ids[entry]] &= ~masks[entry]
