"""The tables. Step n takes a store from format n - 1 to n; a released step never changes."""

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL)",
        """CREATE TABLE columns (
            family TEXT NOT NULL, position INTEGER NOT NULL, name TEXT NOT NULL,
            decimals INTEGER NOT NULL, PRIMARY KEY (family, position))""",
        """CREATE TABLE records (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, duration REAL NOT NULL,
            packed BLOB NOT NULL, filed INTEGER NOT NULL)""",
        "CREATE INDEX records_by_time ON records (time) WHERE filed",
        """CREATE TABLE rollups (
            span TEXT NOT NULL, time REAL NOT NULL, duration REAL NOT NULL, packed BLOB NOT NULL,
            PRIMARY KEY (span, time))""",
        """CREATE TABLE alerts (
            id INTEGER PRIMARY KEY, kind TEXT NOT NULL, subject TEXT NOT NULL,
            raised REAL NOT NULL, cleared REAL, alert TEXT NOT NULL)""",
        "CREATE INDEX alerts_by_cleared ON alerts (cleared)",
        """CREATE TABLE events (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, event TEXT NOT NULL,
            alert TEXT NOT NULL)""",
        """CREATE TABLE notes (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, author TEXT NOT NULL, type TEXT,
            text TEXT NOT NULL, baseline TEXT, array TEXT, until REAL)""",
        "CREATE TABLE outbox (stream TEXT PRIMARY KEY, delivered INTEGER NOT NULL)",
        "INSERT INTO outbox VALUES ('records', 0), ('events', 0), ('notes', 0)",
    ),
)
