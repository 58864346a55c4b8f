"""SQLite: records, alerts, notes, learned state and the outbox."""
