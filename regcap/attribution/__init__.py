"""Why each book made or lost money: the P&L attribution."""
