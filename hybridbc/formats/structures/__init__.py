"""What several formats have in common: rules for edges, matrices, records and XML."""
