"""The engine of `girvan_newman` and `dismantle`."""
