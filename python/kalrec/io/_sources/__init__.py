"""From a file, a stream or a DataFrame to the cells of its table."""
