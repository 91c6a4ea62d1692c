"""One kind of worker for each traversal."""
