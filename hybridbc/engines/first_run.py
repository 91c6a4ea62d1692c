"""When to compile. It takes seconds, so small jobs run in numpy until a process has spent a part of that on them."""

_PATIENCE = 1.0  # seconds


class _Account:
    spent = 0.0  # by the callers' estimates and not by the clock, so that the same calls always switch alike


def worth_compiling(is_ready: bool, seconds: float) -> bool:
    """Whether to use a kernel, if doing without would take so long. A caller who is told no is charged for it."""
    if is_ready or _Account.spent + seconds > _PATIENCE:
        return True
    _Account.spent += seconds
    return False


def always_compile() -> None:
    _Account.spent = float("inf")
