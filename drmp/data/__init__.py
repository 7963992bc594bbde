"""Getting data in: reading users' tables, downloading prices, and turning prices into returns."""
