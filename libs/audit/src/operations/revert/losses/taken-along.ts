// Finds the entries of the rows and links that one delete took along.
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { isSameName } from '../../../database/schema/table-columns.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../../entities/audited-entity.js';
import { idParts } from '../../../entities/id-value.js';
import type { Match } from '../../../trail/reading/entry-query.js';
import type { FieldLineage } from '../../history/field-lineage.js';
import { lineageOf } from '../../history/record-trail.js';
import { partsOf, type StoredEntry } from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { hashIfLarge } from '../planning/later-changes.js';
import { MAX_UNDONE, wasCutByPruning } from '../planning/request-entries.js';
import type { Dependent } from './dependents.js';
import { type Deletion, hasColumn, type Witness } from './witnesses.js';

/** How far apart in time the entries of one delete are taken to be, where no request id joins them. */
const MAX_APART = 60_000;

/** An entry that shows a dependent row going. For a join row, `target` is the stored id at its far end. */
export interface Trace {
  readonly entry: StoredEntry;
  readonly target?: unknown;
}

export class TakenAlong {
  private readonly lineages = new Map<AuditedEntity, FieldLineage>();
  private readonly indexes = new Map<Dependent, Map<string, Map<string, Trace[]> | undefined>>();

  /** `root` is the entry of the delete that set the cascade off. */
  constructor(
    private readonly reader: TrailReader,
    private readonly root: StoredEntry,
  ) {}

  /** Resolves to `undefined` where the entries do not tell which rows belonged to the deleted one. */
  async find(witness: Witness, dependent: Dependent, deletion: Deletion): Promise<Trace[] | undefined> {
    const byWitness = this.indexes.get(dependent) ?? new Map<string, Map<string, Trace[]> | undefined>();
    this.indexes.set(dependent, byWitness);
    const name = `${witness.kind} ${witness.entity.type}`;
    if (!byWitness.has(name)) byWitness.set(name, await this.index(witness, dependent));
    const key =
      witness.kind === 'ownLink' ? deletion.entry.row.record_id : await this.keyOf(deletion, dependent);
    const index = byWitness.get(name);
    return index && key !== undefined ? (index.get(key) ?? []) : undefined;
  }

  /** Groups the witness's traces by the key of the row that they pointed at. */
  private async index(witness: Witness, dependent: Dependent): Promise<Map<string, Trace[]> | undefined> {
    const { entity, kind, fields } = witness;
    const entries = fields.length > 0 && (await this.entriesOf(witness, dependent));
    if (!entries) return undefined;
    const lineage = await this.lineage(entity);
    const keyIn = (parts: [Column, unknown][]): string =>
      spell(dependent.columns.map(({ child }) => partNamed(parts, child)));
    const traces = entries.flatMap((entry): (Trace & { key: string })[] => {
      if (kind === 'deleted' || kind === 'cleared') {
        const parts = fields.flatMap((field) => partsOf(field, lineage.changeIn(field, entry)?.from));
        return [{ entry, key: keyIn(parts) }];
      }
      const link = fields[0] as LinkField;
      return (lineage.changeIn(link, entry)?.removed ?? []).map((target) => ({
        entry,
        target,
        key: kind === 'ownLink' ? entry.row.record_id : keyIn(partsOf(link, target)),
      }));
    });
    return grouped(traces, ({ key }) => key);
  }

  private async entriesOf(
    { entity, kind }: Witness,
    dependent: Dependent,
  ): Promise<StoredEntry[] | undefined> {
    const { reader } = this;
    const { request_id: requestId, transaction_id: transactionId } = this.root.row;
    if (requestId !== null && (await wasCutByPruning(reader, requestId))) return undefined;
    const matches = [
      { type: [entity.type], action: [kind === 'deleted' ? 'delete' : 'update'] },
      requestId === null ? this.sameMoment(dependent) : { request_id: [requestId] },
    ];
    const where =
      requestId === null && transactionId !== null
        ? `e.transaction_id = ${reader.entryStore.sql.literal(transactionId)}`
        : undefined;
    const entries = await reader.entries({ matches, where, limit: MAX_UNDONE + 1 }, hashIfLarge);
    return entries.length > MAX_UNDONE || entries.some(({ row }) => row.erased?.startsWith('changes'))
      ? undefined
      : entries;
  }

  /** The entries of one statement have one time, unless some were deferred or the database has a running clock. */
  private sameMoment({ isRemoved }: Dependent): Match {
    const { appDialect, source } = this.reader;
    const { at, transaction_id: transactionId } = this.root.row;
    const mayBeDeferred = appDialect.deferral && source.entities.some(({ links }) => links.length > 0);
    const before = isRemoved || mayBeDeferred || transactionId !== null ? MAX_APART : 0;
    const time = Date.parse(at);
    return { request_id: null, since: new Date(time - before), until: new Date(time + MAX_APART) };
  }

  /** The values of the deleted row at which the foreign key pointed. */
  private async keyOf({ entity, entry }: Deletion, { columns }: Dependent): Promise<string | undefined> {
    const { primaryColumns } = entity.metadata;
    const ids = idParts(entry.row.record_id, primaryColumns.length) ?? [];
    const lineage = await this.lineage(entity);
    const stored = (field: Field): [Column, unknown][] =>
      partsOf(field, lineage.changeIn(field, entry)?.from);
    const parts = [
      ...primaryColumns.map((key, n): [Column, unknown] => [
        key,
        this.reader.source.codecOf(key).fromId(ids[n]!),
      ]),
      ...entity.tracked
        .filter((field) => !field.redacted && columns.some(({ parent }) => hasColumn(field, parent)))
        .flatMap(stored),
    ];
    const values = columns.map(({ parent }) => partNamed(parts, parent));
    return values.includes(undefined) ? undefined : spell(values);
  }

  private async lineage(entity: AuditedEntity): Promise<FieldLineage> {
    if (!this.lineages.has(entity)) this.lineages.set(entity, await lineageOf(this.reader, entity));
    return this.lineages.get(entity)!;
  }
}

const partNamed = (parts: readonly [Column, unknown][], name: string): unknown =>
  parts.find(([{ databaseName }]) => isSameName(databaseName, name))?.[1];

/** A foreign key can join columns of different number types, or texts that differ in their letter case. */
const spell = (values: readonly unknown[]): string =>
  JSON.stringify(values.map((one) => (typeof one === 'number' ? String(one) : one))).toLowerCase();
