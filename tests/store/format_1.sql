-- A store as the first release wrote it. Every later release must open it: never edit this file.
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE alerts (
            id INTEGER PRIMARY KEY, kind TEXT NOT NULL, subject TEXT NOT NULL,
            raised REAL NOT NULL, cleared REAL, alert TEXT NOT NULL);
INSERT INTO "alerts" VALUES(1,'snow','main',1748818800.0,NULL,'{"id":1,"kind":"snow","subject":"main","severity":"warning","raised":1748818800.0,"cleared":null,"message":"Something","action":"Look at it.","evidence":{"power":12.5},"acknowledged":1748818860.0,"acknowledged_by":"Amina","shelved_until":null}');
CREATE TABLE columns (
            family TEXT NOT NULL, position INTEGER NOT NULL, name TEXT NOT NULL,
            decimals INTEGER NOT NULL, PRIMARY KEY (family, position));
INSERT INTO "columns" VALUES('records',0,'pv_power',1);
INSERT INTO "columns" VALUES('records',1,'battery_voltage',3);
INSERT INTO "columns" VALUES('records',2,'charge_stage',0);
INSERT INTO "columns" VALUES('rollups',0,'pv_energy',3);
INSERT INTO "columns" VALUES('rollups',1,'measured_hours',5);
INSERT INTO "columns" VALUES('rollups',2,'battery_voltage_min',3);
INSERT INTO "columns" VALUES('rollups',3,'battery_voltage_max',3);
INSERT INTO "columns" VALUES('rollups',4,'battery_voltage_integral',3);
INSERT INTO "columns" VALUES('rollups',5,'battery_voltage_seconds',3);
CREATE TABLE events (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, event TEXT NOT NULL,
            alert TEXT NOT NULL);
INSERT INTO "events" VALUES(1,1748818800.0,'raised','{"id":1,"kind":"snow","subject":"main","severity":"warning","raised":1748818800.0,"cleared":null,"message":"Something","action":"Look at it.","evidence":{"power":12.5},"acknowledged":null,"acknowledged_by":null,"shelved_until":null}');
INSERT INTO "events" VALUES(2,1748818860.0,'acknowledged','{"id":1,"kind":"snow","subject":"main","severity":"warning","raised":1748818800.0,"cleared":null,"message":"Something","action":"Look at it.","evidence":{"power":12.5},"acknowledged":1748818860.0,"acknowledged_by":"Amina","shelved_until":null}');
CREATE TABLE notes (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, author TEXT NOT NULL, type TEXT,
            text TEXT NOT NULL, baseline TEXT, array TEXT, until REAL);
INSERT INTO "notes" VALUES(1,1748818800.0,'Amina','cleaned','Dusty','array',NULL,NULL);
CREATE TABLE outbox (stream TEXT PRIMARY KEY, delivered INTEGER NOT NULL);
INSERT INTO "outbox" VALUES('records',1);
INSERT INTO "outbox" VALUES('events',0);
INSERT INTO "outbox" VALUES('notes',0);
CREATE TABLE records (
            seq INTEGER PRIMARY KEY, time REAL NOT NULL, duration REAL NOT NULL,
            packed BLOB NOT NULL, filed INTEGER NOT NULL);
INSERT INTO "records" VALUES(1,1748818800.0,60.0,X'93CD1770CD622303',0);
INSERT INTO "records" VALUES(2,1748818860.0,60.0,X'93CD2EE5C003',0);
CREATE TABLE rollups (
            span TEXT NOT NULL, time REAL NOT NULL, duration REAL NOT NULL, packed BLOB NOT NULL,
            PRIMARY KEY (span, time));
INSERT INTO "rollups" VALUES('hour',1748818800.0,3600.0,X'96CD7538CD0683CD6223CD6223CE00170034CDEA60');
INSERT INTO "rollups" VALUES('day',1748818800.0,86400.0,X'96CD7538CD0683CD6223CD6223CE00170034CDEA60');
CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL);
INSERT INTO "state" VALUES('folded',X'82A373657102A66A6F756C657381A970765F656E65726779CE0001A5FE');
CREATE INDEX records_by_time ON records (time) WHERE filed;
CREATE INDEX alerts_by_cleared ON alerts (cleared);
COMMIT;
