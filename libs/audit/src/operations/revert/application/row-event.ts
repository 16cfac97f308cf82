// Shows one step of a revert to entity listeners and subscribers as `save`, `remove`, `softRemove` or `recover` would.
import type { ObjectLiteral } from 'typeorm';
import type { WriteEvent } from '../../../adapters/typeorm/runner-state.js';
import type { AuditedEntity, Column, Field } from '../../../entities/audited-entity.js';
import { valueAt } from '../../../entities/fields.js';
import { idParts } from '../../../entities/id-value.js';
import { toExactJson } from '../../../trail/decoding/exact-json.js';
import { assign, type PastEntity, pastEntity } from '../../history/past-entity.js';
import { isKeyField } from '../../history/record-table.js';
import { fromParts } from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { literalOf } from '../values/given-values.js';
import { Given, isWritable, type RowPlan, type Step } from '../plan.js';
import { differences } from '../reverted-records.js';

export class RowEvent {
  private readonly spelled: Map<Field, string>;

  private constructor(
    private readonly reader: TrailReader,
    private readonly row: RowPlan,
    /** The entity as the step is to leave it, or for a delete as it is. */
    private readonly entity: ObjectLiteral,
    /** The entity as it is. */
    private readonly stored: ObjectLiteral | undefined,
    private changed: readonly Field[],
  ) {
    this.spelled = new Map(row.step.entity.fields.map((field) => [field, spell(field, entity)]));
  }

  static async of(row: RowPlan, reader: TrailReader): Promise<RowEvent> {
    const { step, live } = row;
    const { entity: audited, now, wanted } = step;
    const values =
      wanted === null ? new Map<string, unknown>() : live ? differences(step, live, reader) : step.values;
    const state = new Map([
      ...(wanted === null || wanted === now ? [] : keyOf(audited, wanted, reader)),
      ...[...values].filter(([, value]) => !(value instanceof Given)),
    ]);
    const past = await pastEntity(audited, state, reader.decoder);
    const changed = audited.fields.filter(({ path }) => state.has(path) || values.has(path));
    const entity = now === null ? past : await load(audited, now, reader);
    for (const { path } of changed) {
      const value = values.get(path);
      put(entity, audited, path, value instanceof Given ? value.value : valueAt(past, path));
    }
    const stored = now === null ? undefined : await load(audited, now, reader);
    return new RowEvent(reader, row, entity, stored, changed);
  }

  /** A step that restores a row and changes it too is two events. */
  get events(): WriteEvent[] {
    const { now, wanted, entity } = this.row.step;
    if (now === null || wanted === null) return [now === null ? 'Insert' : 'Remove'];
    const marker = entity.metadata.deleteDateColumn;
    const isDeleted = (one: ObjectLiteral): boolean => marker?.getEntityValue(one) != null;
    if (isDeleted(this.entity) === isDeleted(this.stored!)) return ['Update'];
    const flip = isDeleted(this.entity) ? 'SoftRemove' : 'Recover';
    return this.changed.some(({ columns }) => !columns[0].isDeleteDate) ? ['Update', flip] : [flip];
  }

  /** The arguments of TypeORM's broadcast. */
  argumentsOf(event: WriteEvent): unknown[] {
    const { entity, stored, changed } = this;
    const { metadata } = this.row.step.entity;
    if (event === 'Insert') return [metadata, entity, metadata.getEntityIdMap(entity)];
    if (event !== 'Update') return [metadata, entity, stored, metadata.getEntityIdMap(stored)];
    const columns = changed.filter((field) => !relationOf(field)).flatMap((field) => field.columns);
    return [metadata, entity, stored, columns, changed.flatMap((field) => relationOf(field) ?? [])];
  }

  /** Returns the row's plan with what the listeners before an insert or an update have set on the entity. */
  amended(): RowPlan {
    const { row, entity, reader } = this;
    if (!this.events.some((event) => event === 'Insert' || event === 'Update')) return row;
    const mayWrite = (column: Column): boolean =>
      (row.step.now === null ? column.isInsert : column.isUpdate) &&
      column.getEntityValue(entity) !== undefined;
    const edited = [...this.spelled]
      .filter(
        ([field, before]) =>
          isWritable(field) && field.columns.every(mayWrite) && spell(field, entity) !== before,
      )
      .map(([field]) => field);
    this.changed = [...new Set([...this.changed, ...edited])];
    const given = edited.map(({ path, columns }): [string, Given] => {
      const sql = columns.map((column) => literalOf(column.getEntityValue(entity), column, reader.source));
      return [path, new Given(sql, valueAt(entity, path))];
    });
    const extended = (step: Step): Step => ({ ...step, values: new Map([...step.values, ...given]) });
    const parts = row.parts.map((part) => (part === row.parts.at(-1) ? extended(part) : part));
    return { ...row, step: extended(row.step), parts };
  }

  /** Gives the entity what the write has generated, such as its update date, its version and its defaults. */
  async refresh(): Promise<void> {
    const { entity: audited, wanted } = this.row.step;
    if (wanted === null) return;
    const written = await load(audited, wanted, this.reader);
    for (const { path } of audited.fields.filter(
      (field) => spell(field, written) !== spell(field, this.entity),
    ))
      if (valueAt(written, path) !== undefined) put(this.entity, audited, path, valueAt(written, path));
  }
}

/** The relation of a foreign key that has no property of its own. */
const relationOf = ({ columns: [column] }: Field): Column['relationMetadata'] =>
  column.isVirtual ? column.relationMetadata : undefined;

const spell = ({ columns }: Field, entity: ObjectLiteral): string =>
  toExactJson(columns.map((column): unknown => column.getEntityValue(entity)));

function put(entity: ObjectLiteral, { metadata }: AuditedEntity, path: string, value: unknown): void {
  // `assign` looks for the unknown properties of a past entity, and a loaded one has none.
  const isPast = '$unknown' in entity;
  if (!isPast) Object.defineProperty(entity, '$unknown', { value: [], configurable: true });
  assign(entity as PastEntity, metadata, path, value);
  if (!isPast) delete entity.$unknown;
}

function keyOf(
  { metadata, fields }: AuditedEntity,
  recordId: string,
  { source }: TrailReader,
): Map<string, unknown> {
  const parts = idParts(recordId, metadata.primaryColumns.length)!;
  const partOf = (column: Column): unknown =>
    source
      .codecOf(column)
      .fromId(parts[metadata.primaryColumns.findIndex((key) => key.databaseName === column.databaseName)]!);
  return new Map(fields.filter(isKeyField).map((field) => [field.path, fromParts(field, partOf)]));
}

/** Loads an entity as `save` does before it writes, with the keys of its relations. */
async function load(audited: AuditedEntity, recordId: string, reader: TrailReader): Promise<ObjectLiteral> {
  const { metadata, fields } = audited;
  const key = await pastEntity(audited, keyOf(audited, recordId, reader), reader.decoder);
  const relations = fields.flatMap((field) => relationOf(field)?.propertyPath ?? []);
  const [found] = await reader.manager
    .createQueryBuilder<ObjectLiteral>(metadata.target, 'reverted')
    .setFindOptions({
      withDeleted: true,
      loadEagerRelations: false,
      loadRelationIds: { relations, disableMixedMap: true },
    })
    .whereInIds(metadata.getEntityIdMap(key))
    .getMany();
  if (found) return found;
  // TypeORM cannot find a row by a key that it rounds, such as a timestamp with microseconds.
  const row = (await reader.table(audited).readMany([recordId])).get(recordId);
  return row ? pastEntity(audited, row, reader.decoder) : key;
}
