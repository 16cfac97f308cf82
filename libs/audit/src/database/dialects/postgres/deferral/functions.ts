import { nested, shortHash } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import { ENTRY_PARAMETERS, type PostgresStore, THIS_TRANSACTION } from '../store.js';
import { literal, NOW } from '../syntax.js';
import { defineFunction, type FunctionDefinition, type FunctionSource } from '../triggers/definitions.js';
import { Queues } from './queues.js';

/** The code of the notice by which a commit tells the application that it has left late entries. */
export const LATE_NOTICE = '01AT1';

/** Far less than `deadlock_timeout`, so that a commit gives way before any transaction is taken for deadlocked. */
const COMMIT_WAIT_MS = 50;

const setting = (name: string): string => `nullif(current_setting(${name}, true), '')`;

const HAS_SNAPSHOT = `current_setting('transaction_isolation') IN ('repeatable read', 'serializable')`;
const AS_OWNER = 'SECURITY DEFINER\nSET search_path = pg_catalog, pg_temp';
// The queues look empty to the planner. Scanning one would be slow after a bulk write, and would lock it under SERIALIZABLE.
export const BY_INDEX = ['enable_seqscan = off', 'jit = off'];
const byIndex = BY_INDEX.map((one) => `\nSET ${one}`).join('');

const COLUMNS = [...ROW_COLUMNS, 'context'].join(', ');
const valuesOf = (row: string): string =>
  [...ROW_COLUMNS.map((column) => `${row}.${column}::text`), `${row}.context`].join(', ');

/** The functions that defer entries, and give them their versions later. */
export class DeferralFunctions {
  readonly queues: Queues;
  /** Writes an entry at once, or defers it. The row triggers call it. */
  readonly record: FunctionDefinition;
  readonly log: FunctionDefinition;
  readonly atCommit: FunctionDefinition;
  readonly catchUp: FunctionDefinition;
  /** The local settings with a transaction's state. A rollback to a savepoint takes them back with the rows. */
  private readonly state: Record<'count' | 'newest' | 'isLate', string>;
  private readonly number: FunctionDefinition;
  private readonly isBehind: FunctionDefinition;
  private readonly claim: FunctionDefinition;

  constructor(private readonly store: PostgresStore) {
    this.queues = new Queues(store);
    // One transaction can write to several trails.
    const named = (part: string): string => `'audit_trail.${part}_${shortHash(store.entry)}'`;
    this.state = { count: named('deferred'), newest: named('newest'), isLate: named('late') };
    const define = (role: string, source: FunctionSource): FunctionDefinition =>
      defineFunction(store.schema, `${store.names.entry}_${role}`, source);
    this.number = define('number', this.numberSource());
    this.isBehind = define('is_behind', this.isBehindSource());
    this.claim = define('claim', this.claimSource());
    this.record = define('record', this.recordSource());
    this.log = define('log', this.logSource());
    this.atCommit = define('at_commit', this.atCommitSource());
    this.catchUp = define('catch_up', this.catchUpSource());
  }

  get all(): FunctionDefinition[] {
    return [this.number, this.isBehind, this.claim, this.record, this.log, this.atCommit, this.catchUp];
  }

  /** Those that the row triggers call, with the rights of the role that installed them. */
  get called(): FunctionDefinition[] {
    return [this.record, this.isBehind];
  }

  /** Whether the transaction defers all its entries. Once it has deferred one it must, so that they keep their order. */
  get isDeferring(): string {
    return `coalesce(current_setting(${this.state.count}, true), '') <> '' OR ${HAS_SNAPSHOT}`;
  }

  /** Whether the entry of `new_type` and `new_record_id` has to wait for its version. */
  get mustDefer(): string {
    return `${this.isDeferring}
  OR (${this.queues.wasEverLate} AND ${this.isBehind.sql}(new_type, new_record_id))`;
  }

  /** The statements that make `isDeferring` true, also where the application has made all constraints immediate. */
  get deferFromNow(): string[] {
    return [
      `PERFORM set_config(${this.state.count}, coalesce(${setting(this.state.count)}, '0'), true);`,
      `SET CONSTRAINTS ${this.queues.constraint} DEFERRED;`,
    ];
  }

  /** A migration runs this before it changes what is recorded, so that its earlier writes count for the old triggers. */
  get numberOwn(): string {
    return `SELECT ${this.catchUp.sql}(1) WHERE ${setting(this.state.count)} IS NOT NULL`;
  }

  private numberSource(): FunctionSource {
    return {
      parameters: `${ENTRY_PARAMETERS}, context jsonb, new_transaction text, new_at timestamptz`,
      header: 'RETURNS void LANGUAGE plpgsql',
      code: `DECLARE
  new_version integer;
BEGIN
  ${nested(this.store.insertEntry('new_transaction', 'new_at'))}
END`,
    };
  }

  private isBehindSource(): FunctionSource {
    return {
      parameters: 'new_type text, new_record_id text',
      header: `RETURNS boolean LANGUAGE plpgsql${byIndex}`,
      code: `BEGIN
  RETURN EXISTS (SELECT FROM ${this.queues.late} WHERE type = new_type AND record_id = new_record_id);
END`,
    };
  }

  private recordSource(): FunctionSource {
    const { queues, store } = this;
    return store.writeSource(
      `IF is_shared OR ${this.mustDefer}
THEN
  INSERT INTO ${queues.deferred} (turn, previous, ${COLUMNS}) VALUES (
    set_config(${this.state.count}, (coalesce(${setting(this.state.count)}::int, 0) + 1)::text, true)::int, ${setting(this.state.newest)}::tid,
    new_type, new_record_id, new_action, new_changes::json, new_bookkeeping::json, new_owner, new_tenant, context
  ) RETURNING length(set_config(${this.state.newest}, ctid::text, true)) INTO new_version;
  RETURN true;
END IF;`,
      'is_shared boolean',
    );
  }

  /** It runs as its owner, so that logging needs no right on the queues. The caller's right is checked by hand. */
  private logSource(): FunctionSource {
    const { entry, names } = this.store;
    return {
      parameters: ENTRY_PARAMETERS,
      header: `RETURNS boolean LANGUAGE plpgsql ${AS_OWNER}`,
      code: `BEGIN
  IF NOT has_table_privilege(coalesce(nullif(current_setting('role'), 'none')::name, session_user), ${literal(entry)}, 'INSERT') THEN
    RAISE insufficient_privilege USING MESSAGE = ${literal(`permission denied for table ${names.entry}`)};
  END IF;
  RETURN ${this.record.sql}(${ROW_COLUMNS.map((column) => `new_${column}`).join(', ')}, true);
END`,
    };
  }

  /**
   * Locks the counters of the transaction's deferred entries, all transactions in one order. It returns false if
   * one is taken, is newer than the snapshot, or has late entries that must come first. The rows are found by their
   * addresses, because any other read would conflict with other transactions under SERIALIZABLE.
   */
  private claimSource(): FunctionSource {
    const { deferred, late, wasEverLate } = this.queues;
    // OFFSET keeps the planner from reading the index for the sake of its order.
    const own = `FROM (SELECT type, record_id FROM ${deferred} WHERE ctid = ANY (addresses) OFFSET 0) own`;
    return {
      parameters: 'address tid',
      header: `RETURNS boolean LANGUAGE plpgsql\nSET lock_timeout = ${COMMIT_WAIT_MS}${byIndex}`,
      code: `DECLARE
  addresses tid[] := '{}';
BEGIN
  WHILE address IS NOT NULL LOOP
    addresses := addresses || address;
    SELECT previous INTO address FROM ${deferred} WHERE ctid = address;
  END LOOP;
  IF ${wasEverLate} AND ${HAS_SNAPSHOT} THEN
    BEGIN
      INSERT INTO ${late} (type, record_id) SELECT DISTINCT type, record_id ${own};
      RAISE EXCEPTION 'The probes are taken back.';
    EXCEPTION WHEN raise_exception THEN NULL;
    END;
  ELSIF ${wasEverLate} THEN
    IF EXISTS (SELECT ${own} WHERE ${this.isBehind.sql}(type, record_id)) THEN
      RETURN false;
    END IF;
  END IF;
  ${nested(this.lockCounters(`SELECT DISTINCT type, record_id, 0 ${own} ORDER BY 1, 2`))}
  RETURN true;
EXCEPTION WHEN lock_not_available OR serialization_failure OR deadlock_detected OR exclusion_violation THEN
  RETURN false;
END`,
    };
  }

  /** It runs once for each deferred entry, in their order. The first run claims the counters for all. */
  private atCommitSource(): FunctionSource {
    const { deferred, late } = this.queues;
    return {
      header: `RETURNS trigger LANGUAGE plpgsql ${AS_OWNER}${byIndex}`,
      code: `DECLARE
  newest tid := ${setting(this.state.newest)};
BEGIN
  IF newest IS NOT NULL THEN
    PERFORM set_config(${this.state.newest}, '', true);
    IF ${setting(this.state.isLate)} IS NULL AND NOT ${this.claim.sql}(newest) THEN
      PERFORM set_config(${this.state.isLate}, 'on', true);
      RAISE NOTICE 'The audit entries of this transaction get their versions after it.' USING ERRCODE = '${LATE_NOTICE}';
    END IF;
  END IF;
  IF ${setting(this.state.isLate)} IS NULL THEN
    PERFORM ${this.number.sql}(${valuesOf('NEW')}, ${THIS_TRANSACTION}, ${NOW});
  ELSE
    INSERT INTO ${late} (at, transaction_id, ${COLUMNS})
    VALUES (${NOW}, ${THIS_TRANSACTION}, ${[...ROW_COLUMNS, 'context'].map((column) => `NEW.${column}`).join(', ')});
  END IF;
  DELETE FROM ${deferred} WHERE ctid = NEW.ctid;
  RETURN NULL;
END`,
    };
  }

  /**
   * Numbers the transaction's own entries, and all late ones. It waits `patience` milliseconds for a counter, and
   * then leaves that record to a later call. Anybody may call it, since it only moves what is already recorded.
   */
  private catchUpSource(): FunctionSource {
    const { constraint, late, wasEverLate } = this.queues;
    const { entry } = this.store;
    const lastAt = `(SELECT e.at FROM ${entry} e WHERE e.type = one.type AND e.record_id = one.record_id ORDER BY e.version DESC LIMIT 1)`;
    return {
      parameters: 'patience integer',
      header: `RETURNS void LANGUAGE plpgsql ${AS_OWNER}\nSET lock_timeout = 0${byIndex}`,
      code: `DECLARE
  one record;
  types text[];
  record_ids text[];
BEGIN
  IF current_setting('transaction_read_only')::boolean THEN
    RETURN;
  END IF;
  IF ${setting(this.state.count)} IS NOT NULL THEN
    SET CONSTRAINTS ${constraint} IMMEDIATE;
    SET CONSTRAINTS ${constraint} DEFERRED;
  END IF;
  IF ${HAS_SNAPSHOT} AND ${setting(this.state.isLate)} IS NOT NULL THEN
    RAISE serialization_failure USING MESSAGE = 'could not read the audit entries of this transaction, because another one has recorded the same record';
  ELSIF ${HAS_SNAPSHOT} OR NOT ${wasEverLate} THEN
    RETURN;
  ELSIF ${setting(this.state.isLate)} IS NULL THEN
    PERFORM set_config('lock_timeout', patience::text, true);
  END IF;
  FOR one IN SELECT DISTINCT type, record_id FROM ${late} ORDER BY 1, 2 LOOP
    BEGIN
      ${nested(this.lockCounters('VALUES (one.type, one.record_id, 0)'), 6)}
      types := types || one.type;
      record_ids := record_ids || one.record_id;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM set_config('lock_timeout', '1', true);
    END;
  END LOOP;
  PERFORM set_config('lock_timeout', '0', true), set_config(${this.state.isLate}, '', true);
  FOR one IN
    SELECT l.* FROM unnest(types, record_ids) held (type, record_id) JOIN ${late} l USING (type, record_id) ORDER BY l.id
  LOOP
    PERFORM ${this.number.sql}(${valuesOf('one')}, one.transaction_id,
      greatest(one.at, ${lastAt}));
    DELETE FROM ${late} WHERE id = one.id;
  END LOOP;
END`,
    };
  }

  private lockCounters(records: string): string {
    return `INSERT INTO ${this.store.tables.version} (type, record_id, version) ${records}
ON CONFLICT (type, record_id) DO UPDATE SET version = 0 WHERE false;`;
  }
}
