import { sharesCounters } from '../../deferral.js';
import { anyOf, nested, objectName } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import type { EntryPlanner } from '../../triggers/entry-planner.js';
import { mayRefuse } from '../../triggers/missing-reason.js';
import type { CatalogTable } from '../catalog.js';
import { contextExpression } from '../context.js';
import { THIS_TRANSACTION } from '../store.js';
import { NOW, rowOf } from '../syntax.js';
import { defineFunction, type FunctionDefinition } from '../triggers/definitions.js';
import { byOperation, type EntryCode, SCHEMA_DRIFT, TOLERANT_DECLARATIONS } from '../triggers/entry-code.js';
import type { BulkFunctions } from './functions.js';

const [OLD, NEW] = [rowOf('OLD'), rowOf('NEW')];

/** Whether each row's write is one entry of its own record, which the row alone decides and no partition can move. */
export const isPlain = (planner: EntryPlanner, { family, columns }: CatalogTable): boolean =>
  !sharesCounters(planner.table) &&
  family.length === 1 &&
  !family.some(({ isPartition, isPartitioned }) => isPartition || isPartitioned) &&
  ![...columns.values()].some(({ isVirtual }) => isVirtual);

/**
 * The quicker row trigger of a plain table. It writes the usual entry itself, hands the rows of a large statement over
 * to a statement trigger, and leaves all that is rare to other functions.
 */
export class PlainTable {
  /** Works a row's entries out part by part. That serves a changed key, and a table that a migration has changed. */
  readonly tolerant: FunctionDefinition;

  constructor(
    readonly planner: EntryPlanner,
    readonly code: EntryCode,
    readonly shared: BulkFunctions,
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
      `IF (${isRekeyed}) THEN\n  ${tolerantly}\nELSE\n  ${nested(code.intoVariables(planner.edited(OLD, NEW, { isKeyKept: true })))}\nEND IF;`,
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
}

/** It is named after the row trigger's function, by which an uninstall finds it even where the table was renamed. */
export const tolerantName = (rowFunction: string): string => objectName(rowFunction, 'tolerant');
