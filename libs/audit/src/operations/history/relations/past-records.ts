import { AuditError } from '../../../errors/audit.error.js';
import { allOf, anyOf } from '../../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../../entities/audited-entity.js';
import { linksAt } from '../past-links.js';
import { stateAt } from '../past-state.js';
import { type Moment, type Point, pointOfMoment } from '../point.js';
import type { StoredRow } from '../record-table.js';
import { lineageOf, RecordTrail } from '../record-trail.js';
import { fromParts, partsOf } from '../stored-entry.js';
import type { TrailReader } from '../trail-reader.js';

/** A record that existed at a point. */
export interface PastRecord {
  readonly trail: RecordTrail;
  readonly point: Point;
  readonly state: StoredRow;
}

/** Related records are limited, because each takes several queries. */
const MAX_RELATED = 1000;

/** Finds records as they were at one moment. A search gives `undefined` where its result cannot be known. */
export class PastRecords {
  private opened = 0;

  constructor(
    private readonly reader: TrailReader,
    readonly moment: Moment,
  ) {}

  async byId(entity: AuditedEntity, recordId: string, moment = this.moment): Promise<PastRecord | undefined> {
    if ((this.opened += 1) > MAX_RELATED) throw new TooManyRelated();
    const trail = await RecordTrail.open(this.reader, entity, recordId);
    const point = await pointOfMoment(trail, moment);
    const state = await stateAt(trail, point);
    return state ? { trail, point, state } : undefined;
  }

  /** The records whose columns held this value then, among those that do today or have left it since. */
  async holding(entity: AuditedEntity, key: Field, wanted: unknown): Promise<PastRecord[] | undefined> {
    const { reader } = this;
    const history = await lineageOf(reader, entity);
    const period = history.periodAt(this.moment);
    const recorded = entity.tracked.filter(({ columns }) => columns.some((one) => isIn(key, one)));
    const isWatched = (column: Column): boolean =>
      recorded.some((field) => isIn(field, column) && history.spanOf(field, period)?.last === history.latest);
    if (!key.columns.every(isWatched)) return undefined;

    const today = await reader.table(entity).idsWhere([partsOf(key, wanted)], MAX_RELATED + 1);
    const isPlain = typeof wanted !== 'object' && recorded[0]!.columns.length === 1;
    // A time can be spelled with any offset.
    const value =
      isPlain && !reader.source.codecOf(key.columns[0]).canonical ? `${JSON.stringify(wanted)},` : '';
    const leaving = recorded
      .flatMap((field) => history.forms(field))
      .map(({ path }) => this.mentions(`${JSON.stringify(path)}:{"from":${value}`));
    return this.among(entity, today, anyOf(...leaving), ({ trail, state }) => {
      const stored = storedOn(entity, state, key);
      if (stored === undefined) return undefined;
      // A collation can take `fr` for `FR`. Only the database knows that, and only of today's value.
      const live = today.includes(trail.recordId) && trail.live && storedOn(entity, trail.live, key);
      return reader.isSame(key, stored, wanted) || (Boolean(live) && reader.isSame(key, stored, live));
    });
  }

  /**
   * The record that took this unique value next. A cascade leaves the entry of the row that follows before that of
   * the row that changed, so at the moment of the first, nobody has the value yet.
   */
  async takingNext(entity: AuditedEntity, key: Field, wanted: unknown): Promise<PastRecord | undefined> {
    const { reader } = this;
    const { entryId, time } = this.moment;
    if (entryId === undefined) return undefined;
    const values = partsOf(key, wanted).map(([, part]) => this.mentions(`"to":${JSON.stringify(part)}}`));
    const row = await reader.firstRow({
      matches: [{ type: [entity.type], since: time }],
      where: allOf(`e.id > ${entryId}`, anyOf(...values)),
      order: 'oldest',
    });
    const next =
      row && (await this.byId(entity, row.record_id, { time: new Date(row.at), entryId: BigInt(row.id) }));
    return next && reader.isSame(key, storedOn(entity, next.state, key), wanted) ? next : undefined;
  }

  /** The records whose link had this target then. */
  async linkedTo(entity: AuditedEntity, link: LinkField, target: unknown): Promise<PastRecord[] | undefined> {
    const { reader } = this;
    const history = await lineageOf(reader, entity);
    if (history.spanOf(link, history.periodAt(this.moment))?.last !== history.latest) return undefined;
    const today = await reader.table(entity).idsWhere([partsOf(link, target)], MAX_RELATED + 1, link);
    const isPlain = typeof target !== 'object' && !reader.source.codecOf(link.columns[0]).canonical;
    const unlinking = allOf(
      anyOf(...history.forms(link).map(({ path }) => this.mentions(`${JSON.stringify(path)}:{"added":[`))),
      isPlain ? this.mentions(`"removed":[${JSON.stringify(target)}]`) : undefined,
    );
    return this.among(entity, today, unlinking, async ({ trail, point }) =>
      (await linksAt(trail, link, point))?.some((one) => reader.isSame(link, one, target)),
    );
  }

  /** Tests today's matches, and the records with a later entry for which `left` holds. */
  private async among(
    entity: AuditedEntity,
    today: readonly string[],
    left: string,
    test: (record: PastRecord) => boolean | undefined | Promise<boolean | undefined>,
  ): Promise<PastRecord[] | undefined> {
    const { tables } = this.reader.entryStore.reading;
    const candidates = new Set([...today, ...(await this.idsSince(entity, tables.entry, '>=', left))]);
    // A pruned entry may have been the only sign that a record left.
    if ((await this.idsSince(entity, tables.pruned, '>', 'TRUE')).length > 0) return undefined;
    if (this.opened + candidates.size > MAX_RELATED) throw new TooManyRelated();
    const found: PastRecord[] = [];
    for (const recordId of candidates) {
      const record = await this.byId(entity, recordId);
      const verdict = record ? await test(record) : false;
      if (verdict === undefined) return undefined;
      if (verdict) found.push(record!);
    }
    return found;
  }

  private async idsSince(
    { type }: AuditedEntity,
    table: string,
    operator: '>' | '>=',
    where: string,
  ): Promise<string[]> {
    const { reading, sql } = this.reader.entryStore;
    const parameters: unknown[] = [];
    const time = reading.time(this.moment.time, (one) => parameters.push(one));
    const rows = await this.reader.rows<{ record_id: string }>(
      `SELECT DISTINCT e.record_id FROM ${table} e WHERE e.type = ${sql.literal(type)}
         AND e.at ${operator} ${time} AND ${where} LIMIT ${MAX_RELATED + 1}`,
      parameters,
    );
    return rows.map((row) => row.record_id);
  }

  private mentions(text: string): string {
    const { reading, sql } = this.reader.entryStore;
    return reading.mentions(sql.literal(text));
  }
}

export class TooManyRelated extends AuditError {
  constructor() {
    super('INVALID_ARGUMENT', `at() loads at most ${MAX_RELATED} related records. Name fewer "relations".`);
  }
}

const isIn = ({ columns }: Field, { databaseName }: Column): boolean =>
  columns.some((column) => column.databaseName === databaseName);

/** A foreign key, or what it points at, as a field. Its columns may be spread over several properties. */
export const fieldOn = (columns: readonly Column[]): Field => ({
  path: 'key',
  columns: columns as Field['columns'],
});

/** Returns the key's value in this state, or `undefined` where a part of it is not known. */
export function storedOn({ fields }: AuditedEntity, state: StoredRow, key: Field): unknown {
  const known = fields
    .filter(({ path }) => state.has(path))
    .flatMap((field) => partsOf(field, state.get(field.path)));
  const partOf = ({ databaseName }: Column): unknown =>
    known.find(([column]) => column.databaseName === databaseName)?.[1];
  return key.columns.some((column) => partOf(column) === undefined) ? undefined : fromParts(key, partOf);
}
