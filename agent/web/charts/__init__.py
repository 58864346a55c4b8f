"""Charts drawn on the server, for the dashboard and the report alike."""
