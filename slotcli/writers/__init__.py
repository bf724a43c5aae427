"""Results to tables, CSV, JSON, plots and pages. A user's text is escaped for each."""
