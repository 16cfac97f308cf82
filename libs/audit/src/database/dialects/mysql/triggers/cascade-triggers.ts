import type { EntryPlanner } from '../../triggers/entry-planner.js';
import { allOf, anyOf, nested, onlyIf, shortHash } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import type { CascadeGraph } from './cascade-graph.js';
import { CascadeCode, rawRow, valueVariable } from './cascade-code.js';
import type { CascadeOverlap } from './cascade-overlap.js';
import { ENTRY_VARIABLES, MAY_RECORD } from '../variables.js';
import type { MysqlStore } from '../store.js';
import { SCHEMA_DRIFT, seenFrom } from '../syntax.js';
import { defineTrigger, ownerMark, type TriggerDefinition } from './definitions.js';
import { writeEntry } from './write-entry.js';

/**
 * Foreign-key cascades fire no triggers, so each table from which one can reach an audited table records it.
 * BEFORE, while the rows are still there, works out the entries. AFTER writes them, so that a row which
 * DELETE IGNORE skips leaves none. A pair serves one audited table, so applications that audit different
 * tables do not overwrite each other's triggers.
 */
export function cascadeTriggers(
  planner: EntryPlanner,
  graph: CascadeGraph,
  store: MysqlStore,
  overlap: CascadeOverlap | undefined,
): TriggerDefinition[] {
  const { target } = graph;
  return graph.origins().flatMap((origin) => {
    const { table, cause } = origin;
    const pending = store.table('pending', table.schema);
    const newest = `@audit_trail_${shortHash(store.names.entry, ownerMark(store, table), ownerMark(store, target))}`;
    const steps = new CascadeCode(graph, planner, origin, pending, newest, store.queue);
    const collect = collectCode(steps, store);
    const write = writeEntry(planner.table, store, table.schema);
    const record = recordCode(steps, store, write, cause === 'DELETE' ? overlap : undefined);
    // AFTER is installed first: without it, BEFORE would only leave rows behind.
    return [
      defineTrigger(store, { on: table, event: `AFTER ${cause}`, cascadesTo: target, code: record }),
      defineTrigger(store, { on: table, event: `BEFORE ${cause}`, cascadesTo: target, code: collect }),
    ];
  });
}

/** The body of the BEFORE trigger, which follows the cascade and notes its entries in the pending table. */
function collectCode(steps: CascadeCode, store: MysqlStore): string {
  const { origin, pending, newest } = steps;
  const { first } = origin;
  const [before, after] = [rawRow('OLD'), rawRow('NEW')];
  const seeds = first.map(
    (step) => `IF ${steps.applies(step, before, after)} THEN
  SET audit_found_values = ${steps.valuesOf(step, before, after)};
  ${nested(steps.enqueue(step))}
END IF;`,
  );
  const cascades = allOf(
    MAY_RECORD,
    '@@session.foreign_key_checks',
    store.server.hasCascadeTriggers ? 'NOT @@session.enable_cascade_triggers' : undefined,
    anyOf(...first.map((step) => steps.applies(step, before, after))),
  );
  const valueCount = Math.max(
    ...steps.steps.map((step) => step.key.columns.length * (step.effect === 'copy' ? 2 : 1)),
  );
  const positions = Array.from({ length: valueCount }, (_, position) => position);
  const unpack = (position: number): string => {
    const json = `JSON_EXTRACT(audit_values, '$[${position}]')`;
    return `${valueVariable(position)} = IF(JSON_TYPE(${json}) = 'NULL', NULL, JSON_UNQUOTE(${json}))`;
  };

  return `${store.declarations()}
DECLARE audit_run, audit_values, audit_found_values, ${positions.map(valueVariable).join(', ')} TEXT ${store.exact};
DECLARE audit_slot, audit_next BINARY(32);
DECLARE audit_step, audit_count, audit_hits BIGINT;
DECLARE audit_drifted BOOLEAN;
DECLARE CONTINUE HANDLER FOR ${SCHEMA_DRIFT} SET audit_count = 0;
${[...store.opening, `SET ${newest} = NULL;`].join('\n')}
IF ${cascades} THEN
  SET audit_run = UUID();
  ${nested(seeds.join('\n'))}
  WHILE audit_next IS NOT NULL DO
    SET audit_slot = audit_next, audit_next = NULL;
    SELECT p.step, p.step_values, p.next_step INTO audit_step, audit_values, audit_next
      FROM ${pending} p WHERE p.slot = audit_slot FOR UPDATE;
    SET ${positions.map(unpack).join(',\n      ')};
    CASE audit_step
      ${nested(steps.steps.map((step, index) => `WHEN ${index + 1} THEN\n  ${nested(steps.run(step))}`).join('\n'), 6)}
    END CASE;
  END WHILE;
END IF;`;
}

/** The body of the AFTER trigger, which turns the notes into entries. */
function recordCode(steps: CascadeCode, store: MysqlStore, write: string, overlap?: CascadeOverlap): string {
  const { pending, newest } = steps;
  const mayNotRun = overlap && store.server.mayNotCascade;
  const opening = [
    ...(mayNotRun ? ['DECLARE audit_left BIGINT DEFAULT 0;'] : []),
    ...store.opening,
    `SET audit_next = ${newest}, ${newest} = NULL;`,
    ...(overlap
      ? [
          onlyIf(
            'audit_next IS NOT NULL',
            [overlap.noteReached, ...(mayNotRun ? countLeft(steps) : [])].join('\n'),
          ),
        ]
      : []),
  ];
  return `${store.declarations()}
DECLARE audit_slot, audit_next BINARY(32);
${opening.join('\n')}
WHILE audit_next IS NOT NULL DO
  SET audit_slot = audit_next, audit_next = NULL, audit_type = NULL;
  SELECT p.previous_slot, ${ROW_COLUMNS.map((column) => `p.${column}`).join(', ')}
    INTO audit_next, ${ENTRY_VARIABLES.join(', ')}
    FROM ${pending} p WHERE p.slot = audit_slot FOR UPDATE;
  DELETE FROM ${pending} WHERE slot = audit_slot;
  IF audit_type IS NOT NULL${mayNotRun ? ' AND audit_left = 0' : ''} THEN
    ${nested(write, 4)}
  END IF;
${['END WHILE;', ...store.closing].join('\n')}`;
}

/** Counts the children that still point at the deleted row. Where there is one, the cascade has not run. */
const countLeft = ({ origin }: CascadeCode): string[] =>
  origin.first.map(({ key }) => {
    const pointsAtOld = key.columns.map(
      ({ child, parent }) => `${rawRow('t')(child)} = ${rawRow('OLD')(parent)}`,
    );
    return `BEGIN
  DECLARE EXIT HANDLER FOR ${SCHEMA_DRIFT} BEGIN END;
  SELECT audit_left + COUNT(*) INTO audit_left FROM ${seenFrom(origin.table.schema, key.child)} t
    WHERE ${allOf(...pointsAtOld)} LOCK IN SHARE MODE;
END;`;
  });
