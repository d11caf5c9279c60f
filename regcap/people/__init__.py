"""Who may use the console: people and their roles on record, their credentials, and their sessions."""
