import { type AuditedEntity, conditionColumns } from '../../../../entities/audited-entity.js';
import { sharesCounters } from '../../deferral.js';
import { allOf, anyOf, bracketed, nested, objectName, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import { asExpressions, type EntryPlanner, type PlannedEntry } from '../../triggers/entry-planner.js';
import { mayRefuse } from '../../triggers/missing-reason.js';
import type { CatalogTable } from '../catalog.js';
import type { DeferralFunctions } from '../deferral/functions.js';
import { contextExpression } from '../context.js';
import { type PostgresStore, THIS_TRANSACTION } from '../store.js';
import { NOW, rowOf, sql } from '../syntax.js';
import {
  defineFunction,
  defineTrigger,
  type FunctionDefinition,
  type TriggerDefinition,
  triggerNames,
} from '../triggers/definitions.js';
import {
  braced,
  byOperation,
  type EntryCode,
  joinedMembers,
  SCHEMA_DRIFT,
  TOLERANT_DECLARATIONS,
} from '../triggers/entry-code.js';
import { batchWriter } from './batch-writer.js';
import { Handover } from './handover.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];
const [OLD_ROW, NEW_ROW] = [rowOf('old_row'), rowOf('new_row')];

const TRANSITION_TABLES = {
  INSERT: 'NEW TABLE AS new_rows',
  UPDATE: 'OLD TABLE AS old_rows NEW TABLE AS new_rows',
  DELETE: 'OLD TABLE AS old_rows',
};

const share = (side: string, more = ''): string =>
  `(SELECT ${more}* FROM ${side}_rows OFFSET first_row LIMIT row_count) ${side}_row`;
const TURN = 'row_number() OVER () AS "audit turn", ';
// Old and new rows are paired by their places. The planner cannot make a nested loop of a full join, whatever it expects.
const PAIRS = `${share('old', TURN)}\nFULL JOIN ${share('new', TURN)} USING ("audit turn")\nORDER BY "audit turn"`;

/** The functions that the triggers of all plain tables share. */
export class BulkFunctions {
  readonly handover: Handover;
  readonly writeAll: FunctionDefinition;

  constructor(
    readonly store: PostgresStore,
    readonly deferral: DeferralFunctions,
  ) {
    this.handover = new Handover(store, deferral);
    this.writeAll = batchWriter(store);
  }

  get all(): FunctionDefinition[] {
    return [this.handover.offer, this.handover.take, this.writeAll];
  }
}

/** Whether each row's write is one entry of its own record, which the row alone decides and no partition can move. */
export const isPlain = (planner: EntryPlanner, { family, columns }: CatalogTable): boolean =>
  !sharesCounters(planner.table) &&
  family.every(({ isPartition, isPartitioned }, depth) => depth === 0 && !isPartition && !isPartitioned) &&
  ![...columns.values()].some(({ isVirtual }) => isVirtual);

/**
 * The quicker triggers of a plain table. The row trigger writes the usual entry itself, and hands the rows of a large
 * statement over to a statement trigger, which writes them as a set. Both leave all that is rare to one more function.
 */
export class PlainTriggers {
  /** Works a row's entries out part by part. That serves a changed key, and a table that a migration has changed. */
  readonly tolerant: FunctionDefinition;

  constructor(
    private readonly planner: EntryPlanner,
    private readonly table: CatalogTable,
    private readonly code: EntryCode,
    private readonly shared: BulkFunctions,
    rowFunction: string,
  ) {
    const steps = byOperation(
      code.tolerantly(planner.updated(OLD, NEW)),
      code.tolerantly(planner.inserted(NEW)),
      code.tolerantly(planner.deleted(OLD)),
    );
    this.tolerant = defineFunction(shared.store.schema, tolerantName(rowFunction), {
      parameters: 'TG_OP text, OLD record, NEW record',
      header: 'RETURNS text[] LANGUAGE plpgsql',
      code: `DECLARE\n  entries text[];\n  ${nested(TOLERANT_DECLARATIONS)}\nBEGIN\n  ${nested(steps)}\n  RETURN entries;\nEND`,
    });
  }

  rowCode(): string {
    const { planner, code } = this;
    const { store, deferral, handover } = this.shared;
    const variables = ROW_COLUMNS.map((column) => `new_${column}`);
    const isRekeyed = planner.mayBeRekeyed(OLD, NEW);
    const tolerantly = `entries := ${this.tolerant.sql}(TG_OP, OLD, NEW);`;
    const atOnce = byOperation(
      `IF (${isRekeyed}) THEN\n  ${tolerantly}\nELSE\n  ${nested(code.intoVariables(this.edited(OLD, NEW)))}\nEND IF;`,
      code.intoVariables(planner.inserted(NEW)),
      code.intoVariables(planner.deleted(OLD)),
    );
    const isUnusual = anyOf(
      `context ->> 5 = 'off'`,
      mayRefuse(planner.table) ? 'context -> 6 @> to_jsonb(new_action)' : undefined,
      deferral.mustDefer,
    );
    const keyTest = `IF TG_OP = 'UPDATE' THEN
  BEGIN
    keeps_key := NOT (${nested(isRekeyed, 4)});
  EXCEPTION WHEN ${SCHEMA_DRIFT} THEN keeps_key := false;
  END;
END IF;`;
    return `DECLARE
  members text;
  ${variables.join(' text;\n  ')} text;
  new_version integer;
  context jsonb;
  entries text[];
  entry text[];
  written boolean;
BEGIN
  ${nested(handover.rowCode(keyTest))}
  BEGIN
    ${nested(atOnce, 4)}
  EXCEPTION WHEN ${SCHEMA_DRIFT} THEN
    -- A migration has changed the table. Until this function is replaced, it records what it still can.
    new_type := NULL;
    ${tolerantly}
  END;
  IF new_type IS NOT NULL THEN
    context := ${nested(contextExpression(`${store.context.sql}(new_type)`), 4)};
    IF ${nested(isUnusual, 4)} THEN
      entries := ARRAY[[${variables.join(', ')}]];
    ELSE
      ${nested(store.insertEntry(THIS_TRANSACTION, NOW), 6)}
      RETURN NULL;
    END IF;
  END IF;
  ${nested(code.recordAll())}
  RETURN NULL;
END`;
  }

  statementCode(): string {
    const { handover } = this.shared;
    const work = `IF TG_OP = 'DELETE' THEN
  SELECT count(*) INTO row_count FROM old_rows;
ELSE
  SELECT count(*) INTO row_count FROM new_rows;
END IF;
SELECT * INTO first_row, row_count FROM ${handover.take.sql}(TG_RELID, TG_OP, row_count);
${this.planner.table.entities.map((entity) => this.writeShare(entity)).join('\n')}`;
    return `#variable_conflict use_variable
DECLARE
  first_row bigint;
  row_count bigint;
  source refcursor;
BEGIN
  ${nested(onlyIf(handover.mayHaveRows, work))}
  RETURN NULL;
END`;
  }

  statementTriggers(run: FunctionDefinition): TriggerDefinition[] {
    const { statement } = triggerNames(this.shared.store.names.entry);
    return (['INSERT', 'UPDATE', 'DELETE'] as const).map((operation) => ({
      ...defineTrigger(
        this.table.sql,
        statement[operation],
        `AFTER ${operation}`,
        'STATEMENT',
        run,
        TRANSITION_TABLES[operation],
      ),
      isDispensable: true,
    }));
  }

  /** The entries are written outside the block with the handler, which would otherwise take a transaction id. */
  private writeShare(entity: AuditedEntity): string {
    const { planner } = this;
    // A condition can fail for some values, so its query is run once while there is still a handler.
    const isTried = conditionColumns(entity).length > 0;
    const open = (...[updated, inserted, deleted]: string[]): string => {
      const query = (entry: string | undefined, from: string): string =>
        `OPEN source ${isTried ? '' : 'NO '}SCROLL FOR SELECT ${entry}\nFROM ${from};`;
      return byOperation(query(updated, PAIRS), query(inserted, share('new')), query(deleted, share('old')));
    };
    const entries = [this.edited(OLD_ROW, NEW_ROW), planner.inserted(NEW_ROW), planner.deleted(OLD_ROW)];
    const atOnce = open(...entries.map((all) => asArray(all.find((one) => one.entity === entity))));
    const rows = ['old_row.*, new_row.*', 'new_row.*, new_row.*', 'old_row.*, old_row.*'];
    return onlyIf(
      allOf('row_count > 0', this.code.isTracked(entity)),
      `BEGIN
  ${nested(atOnce)}${isTried ? '\n  MOVE FORWARD ALL IN source;\n  MOVE ABSOLUTE 0 IN source;' : ''}
EXCEPTION WHEN ${SCHEMA_DRIFT} THEN
  ${nested(open(...rows.map((both) => `${this.tolerant.sql}(TG_OP, ${both})`)))}
END;
PERFORM ${this.shared.writeAll.sql}(source, ${sql.literal(entity.type)});`,
    );
  }

  private edited(...[before, after]: Parameters<EntryPlanner['edited']>): PlannedEntry[] {
    return this.planner.edited(before, after, { isKeyKept: true });
  }
}

/** The entry as one expression, which is null where the row leaves none. */
function asArray(entry: PlannedEntry | undefined): string {
  if (!entry) return 'NULL::text[]';
  const values = { ...entry.values, changes: braced(joinedMembers(entry.members)) };
  const array = bracketed(
    'ARRAY[[',
    ROW_COLUMNS.map((column) => values[column]),
    ']]',
  );
  const { when } = asExpressions(entry, sql);
  return when === 'TRUE' ? array : `CASE WHEN ${when} THEN ${array} END`;
}

/** It is named after the row trigger's function, by which an uninstall finds it even where the table was renamed. */
export const tolerantName = (rowFunction: string): string => objectName(rowFunction, 'tolerant');
