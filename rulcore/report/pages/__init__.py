"""Self-contained HTML pages, with their templates, style and script."""
