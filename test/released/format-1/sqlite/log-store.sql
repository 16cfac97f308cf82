PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "audit_entry" (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  at TEXT NOT NULL,
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  action TEXT NOT NULL,
  changes TEXT NOT NULL,
  bookkeeping TEXT,
  actor_type TEXT,
  actor_id TEXT,
  owner TEXT,
  tenant TEXT,
  reason TEXT,
  request_id TEXT,
  transaction_id TEXT,
  meta TEXT,
  table_schema TEXT,
  table_name TEXT,
  ordinal INTEGER,
  erased TEXT
);
INSERT INTO audit_entry VALUES(1,'2026-12-24T15:45:06.226Z','note','1',1,'create','{"id":{"from":null,"to":1},"body":{"from":null,"to":"one"},"diary":{"redacted":true}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'730',NULL,'public','note',1,NULL);
INSERT INTO audit_entry VALUES(2,'2026-12-24T15:45:06.232Z','note','1',2,'update','{"body":{"from":"one","to":"two"}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'731',NULL,'public','note',1,NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_version" (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  last_set TEXT,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID;
INSERT INTO audit_entry_version VALUES('note','1',2,NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_manifest" (
  id INTEGER PRIMARY KEY,
  at TEXT NOT NULL,
  after_entry INTEGER NOT NULL,
  type TEXT NOT NULL,
  manifest TEXT NOT NULL,
  gap TEXT
);
INSERT INTO audit_entry_manifest VALUES(1,'2026-12-24T15:45:05.995Z',0,'note','{"table":"note","release":"b534f5c25b","isComplete":true,"fields":[{"path":"id","role":"value","columns":[{"name":"id","type":"int4"}]},{"path":"body","role":"value","columns":[{"name":"body","type":"varchar"}]},{"path":"diary","role":"redacted","columns":[{"name":"diary","type":"varchar"}]}],"others":[],"secrets":[{"name":"diary","type":"varchar","path":"diary"}]}',NULL);
CREATE TABLE IF NOT EXISTS "audit_entry_pruned" (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  at TEXT NOT NULL,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_cut" (request_id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_processor" (
  name TEXT PRIMARY KEY,
  seen TEXT NOT NULL,
  origin INTEGER NOT NULL,
  term INTEGER NOT NULL DEFAULT 0,
  holder TEXT,
  lease_until INTEGER NOT NULL DEFAULT 0,
  retries INTEGER NOT NULL DEFAULT 0,
  error TEXT
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_parked" (
  processor TEXT NOT NULL,
  entry_id INTEGER NOT NULL,
  at TEXT NOT NULL,
  attempts INTEGER NOT NULL,
  error TEXT NOT NULL,
  due INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (processor, entry_id)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_follower" (
  id integer NOT NULL PRIMARY KEY,
  settings TEXT,
  log_position TEXT,
  known_tables TEXT,
  prepared TEXT,
  report TEXT,
  holder TEXT,
  error TEXT,
  mark bigint NOT NULL DEFAULT 0,
  read_until bigint NOT NULL DEFAULT 0,
  lease_until bigint NOT NULL DEFAULT 0,
  retries bigint NOT NULL DEFAULT 0
);
INSERT INTO audit_entry_follower VALUES(1,'{"revision":1,"slot":"audit_trail_{{source}}","publication":"released","serverId":1428050300,"excludeTables":["scratch"],"redact":["diary"],"naming":"tables","database":"{{source}}","isClaimed":true}','0/1949080','{"roots":{"16385":{"names":[{"schema":"public","name":"note"}],"keys":[["id"]]}},"partitions":{}}',NULL,'{"lagBytes":0,"retainedBytes":56,"lagMilliseconds":0,"problems":[]}',NULL,NULL,0,1798127106206,1798127116434,0);
CREATE TABLE IF NOT EXISTS "audit_entry_seal" (
  number bigint NOT NULL PRIMARY KEY,
  statement TEXT NOT NULL,
  signature varchar(200) NOT NULL
);
CREATE TABLE IF NOT EXISTS "audit_entry_leaf" (
  entry_id bigint NOT NULL PRIMARY KEY,
  hash varchar(64) NOT NULL,
  salts varchar(400)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS "audit_entry_pending" (source TEXT, first_key BLOB, row_id TEXT, type TEXT, record_id TEXT, action TEXT, changes TEXT, bookkeeping TEXT, owner TEXT, tenant TEXT);
CREATE TABLE IF NOT EXISTS "audit_entry_format" (format INTEGER PRIMARY KEY);
INSERT INTO audit_entry_format VALUES(1);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('audit_entry',2);
CREATE UNIQUE INDEX "audit_entry_record_2be5779b02" ON "audit_entry" (type, record_id, version);
CREATE INDEX "audit_entry_at_1d1e16c921" ON "audit_entry" (at);
CREATE INDEX "audit_entry_actor_id_bd77e6d5c4" ON "audit_entry" (actor_id) WHERE actor_id IS NOT NULL;
CREATE INDEX "audit_entry_request_id_ede7dccc73" ON "audit_entry" (request_id) WHERE request_id IS NOT NULL;
CREATE INDEX "audit_entry_owner_6e2997e8ee" ON "audit_entry" (owner) WHERE owner IS NOT NULL;
CREATE INDEX "audit_entry_tenant_fec42df4c6" ON "audit_entry" (tenant) WHERE tenant IS NOT NULL;
CREATE VIEW "audit_entry_offer" AS SELECT NULL AS type, NULL AS record_id, NULL AS action, NULL AS changes, NULL AS bookkeeping, NULL AS owner, NULL AS tenant WHERE FALSE;
CREATE TRIGGER "audit_entry_decline_c3733e0fb2" INSTEAD OF INSERT ON "audit_entry_offer" BEGIN SELECT NULL; END;
CREATE TRIGGER "audit_entry_count_9bd674545f" AFTER INSERT ON "audit_entry"
BEGIN
  INSERT INTO "audit_entry_version" VALUES (NEW.type, NEW.record_id, NEW.version, NULL)
  ON CONFLICT (type, record_id) DO UPDATE SET version = max(version, excluded.version),
    last_set = CASE WHEN NEW.version <= 50 THEN last_set ELSE json_patch(coalesce(last_set, '{}'), (
      SELECT json_group_object(key, NEW.version)
      FROM json_each(iif(NEW.action IN ('create', 'delete'), json_set(NEW.changes, '$."$row"', 0), NEW.changes))
    )) END;
END;
CREATE TRIGGER "audit_entry_append_only_1191d4f21d" BEFORE UPDATE ON "audit_entry"
WHEN NOT (length(coalesce(NEW.erased, '')) > length(coalesce(OLD.erased, ''))
    AND NEW.id IS OLD.id
    AND NEW.at IS OLD.at
    AND NEW.type IS OLD.type
    AND NEW.record_id IS OLD.record_id
    AND NEW.version IS OLD.version
    AND NEW.action IS OLD.action
    AND NEW.actor_type IS OLD.actor_type
    AND NEW.request_id IS OLD.request_id)
BEGIN
  SELECT RAISE(ABORT, 'Audit entries are append-only. Only prune() and erase() change them.');
END;
CREATE TRIGGER "audit_entry_pruned_only_e2404f6482" BEFORE DELETE ON "audit_entry"
WHEN NOT EXISTS (SELECT 1 FROM "audit_entry_pruned" p
  WHERE p.type = OLD.type AND p.record_id = OLD.record_id AND p.version >= OLD.version)
BEGIN
  SELECT RAISE(ABORT, 'Audit entries are append-only. Only prune() and erase() change them.');
END;
COMMIT;
