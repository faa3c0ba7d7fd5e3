"""One self-contained HTML page for a recording or a study."""
