// How a row trigger leaves the rows of a large statement to a statement trigger. See docs/internals/storage.md.
import { nested, shortHash } from '../../sql/sql-text.js';
import type { DeferralFunctions } from '../deferral/functions.js';
import type { PostgresStore } from '../store.js';
import { literal } from '../syntax.js';
import { defineFunction, type FunctionDefinition, triggerNames } from '../triggers/definitions.js';

/** Handing over costs as much as it saves on about fifty rows. */
const ROWS_ONE_BY_ONE = 64;

/** A regular expression takes four bytes for each character of the statement that it searches. */
const SEARCHED_LENGTH = 1_000_000;

/** The number of row triggers that have run since the last statement trigger, as a row of dots. */
const STREAK = `'audit_trail.streak'`;

/**
 * A table's state is an array. For each operation it counts the rows that were handed over, and then those that the
 * row trigger has kept after them. So the statement trigger can find its rows from the end of its transition table.
 */
const OPERATION = `CASE operation WHEN 'INSERT' THEN 1 WHEN 'UPDATE' THEN 2 ELSE 3 END`;
const [HANDED, KEPT, HANDED_DELETES] = ['state[slot]', 'state[slot + 3]', 'state[3]'];
const [DEPTH, IS_CLOSED, LAST_SLOT] = ['state[7]', 'state[8]', 'state[9]'];

/**
 * The setting has three parts: the kind of row that was last handed over, the state, and the number of such rows since.
 * So the row trigger can count most rows without a call, and without parsing the state.
 */
const kindOf = (operation: string): string => `concat(pg_trigger_depth(), ${operation})`;
const LOAD = `state := split_part(setting, ' ', 2);
  state[${LAST_SLOT}] := state[${LAST_SLOT}] + split_part(setting, '+', 2)::bigint;`;
const saved = (kind: string): string => `concat(${kind}, ' ', state, ' +0')`;

/**
 * The row trigger decides, and the statement trigger does nothing unless it was handed rows. So no entry is lost or
 * doubled where only one of them fires, or where the first release has put its own row trigger back.
 */
export class Handover {
  /** Returns whether the statement trigger will write the entry of the row at hand. */
  readonly offer: FunctionDefinition;
  /** Gives a statement trigger its share of the `total` rows, as an offset and a length. */
  readonly take: FunctionDefinition;
  /** The condition on which a statement trigger calls `take`. */
  readonly mayHaveRows: string;
  private readonly prefix: string;

  constructor(
    private readonly store: PostgresStore,
    private readonly deferral: DeferralFunctions,
  ) {
    this.prefix = `'audit_trail.rows_${shortHash(store.entry)}_'`;
    this.mayHaveRows = `set_config(${STREAK}, '', true) || current_setting(${this.ownName}, true) <> ''`;
    this.offer = defineFunction(store.schema, `${store.names.entry}_offer_row`, {
      parameters: 'source oid, operation text, keeps_key boolean',
      header: 'RETURNS boolean LANGUAGE plpgsql',
      code: this.offerCode(),
    });
    this.take = defineFunction(store.schema, `${store.names.entry}_take_rows`, {
      parameters: 'source oid, operation text, total bigint, OUT first_row bigint, OUT row_count bigint',
      header: 'LANGUAGE plpgsql',
      code: this.takeCode(),
    });
  }

  /** The code with which a row trigger returns if it hands its row over. `keyTest` can set `keeps_key` to false. */
  rowCode(keyTest: string): string {
    return `IF current_setting(${this.ownName}, true) <> ''
  OR length(set_config(${STREAK}, concat(current_setting(${STREAK}, true), '.'), true)) > ${ROWS_ONE_BY_ONE}
THEN
  DECLARE
    name text := ${this.ownName};
    setting text := current_setting(name, true);
    keeps_key boolean := true;
  BEGIN
    ${nested(keyTest, 4)}
    IF keeps_key AND starts_with(setting, ${kindOf('TG_OP')}) THEN
      setting := set_config(name, concat(split_part(setting, '+', 1), '+', split_part(setting, '+', 2)::bigint + 1), true);
      RETURN NULL;
    ELSIF ${this.offer.sql}(TG_RELID, TG_OP, keeps_key) THEN
      RETURN NULL;
    END IF;
  END;
END IF;`;
  }

  private get ownName(): string {
    return `${this.prefix} || TG_RELID::text`;
  }

  private get declarations(): string {
    return `name text := ${this.prefix} || source::text;
  setting text := coalesce(current_setting(name, true), '');
  state bigint[];
  slot integer := ${OPERATION};`;
  }

  /**
   * The inserts and updates of one statement, as in an upsert, are of different records, so both can wait together.
   * Any other write to the table may be of a record that waits. Its entry is deferred, and so comes later.
   */
  private offerCode(): string {
    return `DECLARE
  ${this.declarations}
  callers text;
BEGIN
  IF setting = '' THEN
    GET DIAGNOSTICS callers = PG_CONTEXT;
    state := ARRAY[0, 0, 0, 0, 0, 0, pg_trigger_depth(), 1];
    IF keeps_key AND ${this.isSafe()} THEN
      ${IS_CLOSED} := 0;
    END IF;
  ELSE
    ${nested(LOAD)}
    IF ${IS_CLOSED} = 0 AND NOT (keeps_key AND ${DEPTH} = pg_trigger_depth() AND (slot = 3) = (${HANDED_DELETES} > 0)) THEN
      ${IS_CLOSED} := 1;
      ${this.deferral.deferFromNow.join('\n      ')}
    END IF;
  END IF;
  IF ${IS_CLOSED} = 0 THEN
    ${HANDED} := ${HANDED} + 1;
  ELSIF ${HANDED} > 0 AND ${DEPTH} = pg_trigger_depth() THEN
    ${KEPT} := ${KEPT} + 1;
  END IF;
  ${LAST_SLOT} := slot;
  setting := set_config(name, ${saved(`CASE WHEN ${IS_CLOSED} = 0 THEN ${kindOf('operation')} END`)}, true);
  RETURN ${IS_CLOSED} = 0;
END`;
  }

  /** The catalog is asked for each large statement, because a migration can change the answer at any time. */
  private isSafe(): string {
    const { queues, isDeferring } = this.deferral;
    const { row, statement } = triggerNames(this.store.names.entry);
    const ours = Object.values(statement).map(literal);
    return `NOT (${isDeferring})
      AND NOT (${queues.wasEverLate} AND EXISTS (SELECT FROM ${queues.late}))
      -- Replication, and a write through a parent, fire no statement trigger of this table.
      AND current_setting('session_replication_role') <> 'replica'
      AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = source OR inhparent = source)
      AND ${ours.length} = (
        SELECT count(*) FROM pg_trigger
        WHERE tgrelid = source AND tgname IN (${ours.join(', ')}) AND tgenabled IN ('O', 'A') AND tgqual IS NULL
      )
      -- Another AFTER ROW trigger expects to find its row's entry, and may write the row again.
      AND NOT EXISTS (
        SELECT FROM pg_trigger
        WHERE tgrelid = source AND tgtype & 3 = 1 AND NOT tgisinternal AND tgenabled <> 'D' AND tgname <> ${literal(row)}
      )
      -- Older minor versions can leave the rows of a MERGE out of a transition table.
      AND concat(left(current_query(), ${SEARCHED_LENGTH}), ' ', callers) COLLATE "C" !~* ${literal('\\mmerge\\M')}`;
  }

  private takeCode(): string {
    return `DECLARE
  ${this.declarations}
BEGIN
  ${LOAD}
  IF ${DEPTH} <> pg_trigger_depth() THEN
    RETURN;
  END IF;
  row_count := ${HANDED};
  first_row := total - ${KEPT} - ${HANDED};
  IF first_row < 0 THEN
    RAISE EXCEPTION 'The audit triggers of % disagree about the rows of this %.', source::regclass, operation;
  END IF;
  ${HANDED} := 0;
  ${KEPT} := 0;
  PERFORM set_config(name, CASE WHEN state[1:3] = '{0, 0, 0}' THEN '' ELSE ${saved('NULL')} END, true);
END`;
  }
}
