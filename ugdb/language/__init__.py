"""From text to syntax trees. Knows nothing of graphs."""
