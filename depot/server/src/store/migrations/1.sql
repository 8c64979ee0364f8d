-- Single values, as JSON: settings, the password's hash, the timetable's summary.
CREATE TABLE properties (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

-- Uploads, byte for byte, so that a later release can read them with its own parser.
CREATE TABLE files (role TEXT PRIMARY KEY, name TEXT NOT NULL, bytes BLOB NOT NULL) STRICT;

-- Duties and vehicles as JSON, named by their SHA-256.
CREATE TABLE documents (digest BLOB PRIMARY KEY, bytes BLOB NOT NULL) STRICT;

CREATE TABLE buses (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    vehicle BLOB NOT NULL,
    vehicle_name TEXT NOT NULL,
    broken INTEGER NOT NULL DEFAULT 0,
    removed INTEGER NOT NULL DEFAULT 0
) STRICT;

-- An empty date means every day; a null duty means that the bus stays in.
CREATE TABLE roster (
    date TEXT NOT NULL,
    bus INTEGER NOT NULL REFERENCES buses,
    duty TEXT,
    PRIMARY KEY (date, bus)
) STRICT;

CREATE INDEX roster_by_duty ON roster (date, duty);

CREATE TABLE invitations (
    bus INTEGER PRIMARY KEY REFERENCES buses,
    code_digest BLOB NOT NULL UNIQUE,
    expires_ms INTEGER NOT NULL
) STRICT;

CREATE TABLE phones (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    bus INTEGER NOT NULL UNIQUE REFERENCES buses,
    token_digest BLOB NOT NULL UNIQUE,
    enrolled_ms INTEGER NOT NULL,
    stored_through INTEGER NOT NULL DEFAULT 0
) STRICT;

-- A share-out is owed while `changes` is ahead of `shared_changes`, which makes it survive a crash.
CREATE TABLE days (
    date TEXT PRIMARY KEY,
    energy_kwh REAL,
    energy_source TEXT,
    energy_ms INTEGER,
    shared_ms INTEGER,
    changes INTEGER NOT NULL DEFAULT 0,
    shared_changes INTEGER NOT NULL DEFAULT 0,
    reason TEXT NOT NULL DEFAULT '',
    surplus_kwh REAL NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE assignments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    date TEXT NOT NULL REFERENCES days,
    bus INTEGER NOT NULL REFERENCES buses,
    duty BLOB NOT NULL,
    vehicle BLOB NOT NULL,
    duty_id TEXT NOT NULL,
    route TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    length_m REAL NOT NULL,
    auto_assigned INTEGER NOT NULL,
    orphaned INTEGER NOT NULL DEFAULT 0,
    by_phone INTEGER NOT NULL DEFAULT 0,
    kg_per_kwh REAL NOT NULL DEFAULT 0,
    counted_ms INTEGER,
    last_report TEXT,
    -- The ledger's account.
    target_kwh REAL,
    version INTEGER NOT NULL DEFAULT 0,
    granted_kwh REAL NOT NULL DEFAULT 0,
    delivered_version INTEGER NOT NULL DEFAULT 0,
    delivered_kwh REAL NOT NULL DEFAULT 0,
    acknowledged_version INTEGER NOT NULL DEFAULT 0,
    exposed_kwh REAL NOT NULL DEFAULT 0,
    used_kwh REAL NOT NULL DEFAULT 0,
    withdrawn INTEGER NOT NULL DEFAULT 0,
    finished INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX assignments_by_date ON assignments (date);
CREATE INDEX assignments_by_bus ON assignments (bus, end_ms);
CREATE INDEX assignments_awaiting ON assignments (date) WHERE target_kwh > granted_kwh + 1e-6;

CREATE TABLE reports (
    id INTEGER PRIMARY KEY,
    phone INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    assignment INTEGER NOT NULL REFERENCES assignments,
    unix_ms INTEGER NOT NULL,
    budget_version INTEGER NOT NULL,
    used_kwh REAL NOT NULL,
    digest BLOB NOT NULL,
    UNIQUE (phone, sequence)
) STRICT;

CREATE INDEX reports_by_assignment ON reports (assignment);

CREATE TABLE negotiations (id INTEGER PRIMARY KEY, date TEXT NOT NULL REFERENCES days, summary TEXT NOT NULL) STRICT;
CREATE INDEX negotiations_by_date ON negotiations (date);

-- Forecast against actual generation, by the service day that the night pays for.
CREATE TABLE nights (date TEXT PRIMARY KEY, forecast_kwh REAL, actual_kwh REAL) STRICT;

-- Each recent night's latest forecast, as JSON.
CREATE TABLE forecasts (date TEXT PRIMARY KEY, forecast TEXT NOT NULL) STRICT;
