import type { EntityMetadata } from 'typeorm';
import type { AuditedLink } from '../../../../entities/audited-entity.js';
import { joinColumns } from '../../triggers/entry-planner.js';
import type { LinkedRecords, LinkedRecordOf } from '../../triggers/linked-records.js';
import { allOf, nested, shortHash } from '../../sql/sql-text.js';
import type { Cascade } from '../../dialect.js';
import type { CatalogTable } from '../catalog.js';
import { triggerBody } from './entry-code.js';
import { type FunctionDefinition, type TriggerDefinition, triggerNames } from './definitions.js';
import type { Queues } from '../deferral/queues.js';
import type { PostgresStore } from '../store.js';
import { rowOf } from '../syntax.js';
import { type PostgresTriggers, rowTriggers } from './row-triggers.js';
import { TriggerRows } from './virtual-columns.js';

const UNLINKED = `'audit_trail.unlinked'`;

/**
 * A join table's rows cascade away only after the trigger of the deleted record has run. So that the delete
 * stays the record's last entry, a trigger before it records its links as removed, and the join table's own
 * trigger skips what is recorded.
 */
export class PostgresLinks {
  constructor(
    private readonly store: PostgresStore,
    private readonly records: LinkedRecords,
    private readonly tableOf: (metadata: EntityMetadata) => CatalogTable,
    private readonly queues: Queues | undefined,
  ) {}

  readonly linkedRecordOf: LinkedRecordOf = (link, joinRow, change) => {
    const { records } = this;
    const entries = this.queues?.allEntries ?? this.store.entry;
    const live = records.ofTable(link, joinRow, (metadata) => this.sqlOf(metadata), rowOf);
    if (change === 'added') return live;
    const past = records.ofTrail(link, joinRow, entries);
    const changes = (kind: 'added' | 'removed'): string =>
      `'{' || substr(${records.expressions.link(link.field, joinRow, kind).json}, 2) || '}'`;
    const isOfLink = `e.changes::text IN (${changes('added')}, ${changes('removed')})`;
    const isRemoval = `e.changes::text = ${changes('removed')}`;
    const isRecorded = records.newest(link, joinRow, entries, isRemoval, isOfLink);
    const hasEntries = `${records.newest(link, joinRow, entries, 'TRUE')} IS TRUE`;
    const either = (present: string, gone: string): string =>
      present === gone
        ? present
        : `(CASE WHEN ${live.exists}\n  THEN ${nested(present)}\n  ELSE ${nested(gone)} END)`;
    const filter = either(
      live.filter,
      allOf(`${isRecorded} IS NOT TRUE`, live.filter === 'TRUE' ? undefined : hasEntries),
    );
    // Any read here could abort a serializable transaction, and none is needed before `beforeDelete` has recorded a link.
    const ifUnlinked = `CASE WHEN current_setting(${UNLINKED}, true) = 'on' THEN ${filter} ELSE TRUE END`;
    return {
      when: either(live.when, past.when),
      filter: this.queues && live.filter === 'TRUE' ? ifUnlinked : filter,
      owner: either(live.owner, past.owner),
      tenant: either(live.tenant, past.tenant),
    };
  };

  /** The start of the names of the triggers that `beforeDelete` makes for a join table. */
  prefixOf({ schema, name }: CatalogTable): string {
    return `${triggerNames(this.store.names.entry).linkPrefix}${shortHash(schema, name)} `;
  }

  /** Defines that trigger, if one of the `cascades` from the record's table deletes the join table's rows. */
  beforeDelete(
    link: AuditedLink,
    junction: PostgresTriggers,
    cascades: readonly Cascade[],
  ): { function: FunctionDefinition; triggers: TriggerDefinition[] }[] {
    const { entity, field } = link;
    const joinTable = this.sqlOf(field.junction);
    const isOwnKey = ({ sql, deletes, columns }: Cascade): boolean =>
      deletes &&
      sql === joinTable &&
      columns.some(({ child }) => child === field.ownColumns[0]!.databaseName);
    if (!cascades.some(isOwnKey)) return [];

    const rows = new TriggerRows(this.queues && this.tableOf(entity.metadata));
    const [old, found, stored] = [rows.old, rowOf('found_row'), rowOf('t')];
    const key = entity.metadata.primaryColumns;
    const joins = allOf(...key.map((column, n) => `${stored(field.ownColumns[n]!)} = ${old(column)}`));
    const isSame = allOf(...key.map((column) => `${stored(column)} = ${old(column)}`));
    const entry = junction.planner.linked(link, found, 'removed', this.records.ofRow(link, old));
    const isFound = allOf(...joinColumns([link]).map((column) => `${stored(column)} = ${found(column)}`));
    const unlessRemoved = `-- Another transaction may have removed the link, and has then recorded that.
BEGIN
  PERFORM FROM ${joinTable} t WHERE ${isFound} FOR UPDATE;
  CONTINUE WHEN NOT FOUND;
EXCEPTION WHEN serialization_failure THEN CONTINUE;
  WHEN insufficient_privilege THEN NULL;
END;
PERFORM set_config(${UNLINKED}, 'on', true);
`;
    const loop = `-- A row that is still there has moved to another partition.
FOR found_row IN SELECT * FROM ${joinTable} t WHERE ${joins}
  AND NOT EXISTS (SELECT FROM ${this.sqlOf(entity.metadata)} t WHERE ${isSame})
LOOP
  ${nested((this.queues ? unlessRemoved : '') + junction.code.atOnce([entry]))}
END LOOP;`;
    const role = shortHash(entity.type, field.path);
    const code = junction.code.write(loop, `-- The trigger of the join table records these rows.\nNULL;`);
    const run = junction.define(`links_${role}`, triggerBody(rows.around(code)));
    const name = this.prefixOf(junction.table) + role;
    return [
      { function: run, triggers: rowTriggers(this.tableOf(entity.metadata), name, 'AFTER DELETE', run) },
    ];
  }

  private sqlOf(metadata: EntityMetadata): string {
    return this.tableOf(metadata).sql;
  }
}
