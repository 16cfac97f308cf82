// Tells whether the trail saw what a delete did to the rows that depended on it.
import type { Period } from '../../../database/schema/manifest.js';
import { isSameName } from '../../../database/schema/table-columns.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import type { WriteAction } from '../../../entities/audited.options.js';
import { tableOwner } from '../../../entities/inherited-options.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import { areKeyOf, type Dependent, isOwnMember } from './dependents.js';

/** A type whose entries show what became of dependent rows. */
export interface Witness {
  readonly entity: AuditedEntity;
  /** Its own rows were deleted or set to null, or it records the join rows from the deleted side or from the other. */
  readonly kind: 'deleted' | 'cleared' | 'ownLink' | 'otherLink';
  /** The link, or the readable fields of the foreign key. There are none if the entries do not have the whole key. */
  readonly fields: readonly Field[];
}

export interface Deletion {
  readonly entity: AuditedEntity;
  readonly entry: StoredEntry;
}

export class Witnesses {
  constructor(
    private readonly source: AuditedDataSource,
    private readonly periods: readonly Period[],
  ) {}

  /** `isComplete` says whether every dependent row has left an entry. */
  of(dependent: Dependent, deletion: Deletion): { witnesses: Witness[]; isComplete: boolean } {
    const [rows, links] = [this.ofRows(dependent), this.ofLinks(dependent, deletion.entity)];
    const { logStore, appDialect } = this.source;
    const isInLog = !(logStore && dependent.isCascade && appDialect!.logChannel?.lacksCascades);
    const sawAll = (witness: Witness): boolean => this.sawAll(witness, dependent, deletion.entry);
    const hasRows = rows.length > 0 && rows.every(sawAll) && coversClasses(rows, dependent);
    return { witnesses: [...rows, ...links], isComplete: isInLog && (hasRows || links.some(sawAll)) };
  }

  private ofRows(dependent: Dependent): Witness[] {
    return this.source.entities
      .filter(({ metadata }) => dependent.mappings.includes(metadata) && holdsKey(metadata, dependent))
      .map((entity) => {
        const fields = dependent.columns.map(({ child }) =>
          entity.tracked.find((field) => !field.redacted && hasColumn(field, child)),
        );
        return {
          entity,
          kind: dependent.deletes ? 'deleted' : 'cleared',
          fields: fields.every((field) => field !== undefined) ? [...new Set(fields)] : [],
        };
      });
  }

  private ofLinks(dependent: Dependent, deleted: AuditedEntity): Witness[] {
    return this.source.entities.flatMap((entity) =>
      entity.links.flatMap((link): Witness[] => {
        if (!dependent.mappings.includes(link.junction)) return [];
        if (areKeyOf(link.columns, dependent)) return [{ entity, kind: 'otherLink', fields: [link] }];
        return entity === deleted ? [{ entity, kind: 'ownLink', fields: [link] }] : [];
      }),
    );
  }

  /** Goes by today's options, and by what the triggers recorded when the entry was written. */
  private sawAll({ entity, kind, fields }: Witness, dependent: Dependent, entry: StoredEntry): boolean {
    const action: WriteAction = kind === 'deleted' ? 'delete' : 'update';
    // A record whose delete has an entry met its own conditions.
    const isChoosy = kind !== 'ownLink' && Boolean(entity.if ?? entity.unless ?? entity.isExplicit);
    if (isChoosy || !entity.actions.includes(action)) return false;

    const own = this.periods.filter(({ type }) => type === entity.type);
    const position = own.findLastIndex(({ afterEntry }) => afterEntry < entry.id);
    const then = own[position]?.manifest;
    if (!then?.table || own[position + 1]?.gaps.some((gap) => gap.fields === null)) return false;
    if (!then.isComplete && own.at(-1)!.manifest.isComplete) return false;
    if (kind === 'deleted') return true;
    if (kind !== 'cleared') return then.fields.some(({ table }) => isSameName(table ?? '', dependent.name));
    const recorded = then.fields.filter(({ role }) => role === 'value').flatMap(({ columns }) => columns);
    return (
      fields.length > 0 &&
      dependent.columns.every(({ child }) => recorded.some(({ name }) => isSameName(name, child)))
    );
  }
}

export const hasColumn = ({ columns }: Field, name: string): boolean =>
  columns.some(({ databaseName }) => isSameName(databaseName, name));

/** Whether rows of this class can have the foreign key. Any class can have a column that none maps. */
function holdsKey(metadata: AuditedEntity['metadata'], { columns: [first] }: Dependent): boolean {
  const mapped = tableOwner(metadata).columns.filter(({ databaseName }) =>
    isSameName(databaseName, first!.child),
  );
  if (mapped.length === 0 || !metadata.discriminatorColumn) return true;
  return metadata.columns.some(
    (column) =>
      isSameName(column.databaseName, first!.child) &&
      isOwnMember(metadata, column.relationMetadata ?? column),
  );
}

/** With single-table inheritance, only some classes of a table may be audited. */
function coversClasses(rows: readonly Witness[], dependent: Dependent): boolean {
  const owner = tableOwner(rows[0]!.entity.metadata);
  return dependent.mappings
    .filter((metadata) => tableOwner(metadata) === owner && holdsKey(metadata, dependent))
    .every((metadata) => rows.some(({ entity }) => entity.metadata === metadata));
}
