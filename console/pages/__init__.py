"""One module for each group of pages, with its part of the API. Each has a `router`, and all are served."""
