import type { Dialect } from '../../database/dialects/dialect.js';
import { allOf, anyOf, grouped } from '../../database/dialects/sql/sql-text.js';
import { INDEXED_AFTER, LIFECYCLE } from '../../database/dialects/store-layout.js';
import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import { type Period, readPeriods } from '../../database/schema/manifest.js';
import type { Keep } from '../../trail/decoding/shelf.js';
import type { EntryQuery } from '../../trail/reading/entry-query.js';
import { FieldLineage } from './field-lineage.js';
import type { Moment } from './point.js';
import type { TrailReader } from './trail-reader.js';
import type { StoredRow } from './record-table.js';
import { isCreateOrDelete, isLink, isWrite, parseMap, type StoredEntry } from './stored-entry.js';

/** A search for one entry of a record. */
interface Probe {
  /** SQL on `e` that holds for every entry that is wanted, and for few others. */
  readonly where: string;
  /** No later version is wanted. */
  readonly newest: number;
  accepts(entry: StoredEntry): boolean;
}

type Search = { probe: Probe; low: number; high: number; found?: StoredEntry };

/** The last entry that pruning took. */
interface PruneMark {
  readonly version: number;
  readonly at: Date;
}

export type TrailRecord = Pick<RecordTrail, 'reader' | 'entity' | 'recordId'>;

type CounterRow = Record<'version' | 'last_set' | 'pruned' | 'at' | 'period', string | null>;

/** The text with which a field's change begins in an entry's JSON, by the field's role. */
const OPENINGS = { value: '"from":', redacted: '"redacted":', link: '"added":[', bookkeeping: undefined };
const NO_COUNTER: CounterRow = { version: null, last_set: null, pruned: null, at: null, period: null };
const knownPeriods = new WeakMap<Dialect, readonly Period[]>();

/** One record: its row, its counter, and ways to find its entries without reading all of them. */
export class RecordTrail {
  /** The last version, or 0. */
  readonly head: number;
  readonly pruned: PruneMark | undefined;
  private readonly lastSet: ReadonlyMap<string, number>;

  private constructor(
    readonly reader: TrailReader,
    readonly entity: AuditedEntity,
    readonly recordId: string,
    readonly live: StoredRow | undefined,
    readonly lineage: FieldLineage,
    counter: CounterRow,
    /** All entries, oldest first, where they were read beforehand. */
    private readonly loaded?: readonly StoredEntry[],
  ) {
    this.head = Number(counter.version);
    this.pruned = markOf(counter);
    this.lastSet = parseMap(counter.last_set);
  }

  /** Reads the row first. Whatever changes it afterwards is then in an entry, so no snapshot is needed. */
  static async open(
    reader: TrailReader,
    entity: AuditedEntity,
    recordId: string,
    lock?: string,
  ): Promise<RecordTrail> {
    const live = await reader.table(entity).read(recordId, lock);
    const counter = await readCounter(reader, entity.type, recordId);
    const lineage = await lineageOf(reader, entity, Number(counter.period));
    return new RecordTrail(reader, entity, recordId, live, lineage, counter);
  }

  /** As `open`, for many records. It reads the entries of those with few at once, which spares them all later queries. */
  static async openMany(
    reader: TrailReader,
    entity: AuditedEntity,
    ids: readonly string[],
  ): Promise<RecordTrail[]> {
    const { reading, sql } = reader.entryStore;
    const live = await reader.table(entity).readRecorded(ids);
    const counters = await reader.rows<CounterRow & { record_id: string }>(
      `SELECT c.record_id, ${counterColumns(reader.entryStore)} FROM ${reading.tables.version} c
       LEFT JOIN ${reading.tables.pruned} e ON e.type = c.type AND e.record_id = c.record_id
       WHERE c.type = ${sql.literal(entity.type)} AND c.record_id IN (${ids.map((id) => sql.literal(id)).join(', ')})`,
    );
    const sizeOf = ({ version, pruned }: CounterRow): number => Number(version) - Number(pruned);
    const ranges = counters
      .filter((counter) => sizeOf(counter) <= INDEXED_AFTER)
      .map(({ record_id: recordId, version }) => ({ recordId, first: 1, last: Number(version) }));
    const query = { matches: [], where: reading.ofVersions(entity.type, ranges) };
    const all = ranges.length > 0 ? await reader.entries(query) : [];
    const entries = grouped(
      all.sort((a, b) => a.version - b.version),
      ({ row }) => row.record_id,
    );
    const lineage = await lineageOf(reader, entity);
    const byId = new Map<string, CounterRow>(counters.map((counter) => [counter.record_id, counter]));
    return ids.map((id) => {
      const [counter = NO_COUNTER, own = []] = [byId.get(id), entries.get(id)];
      // The count also falls short where pruning has run since the counters were read.
      return new RecordTrail(
        reader,
        entity,
        id,
        live.get(id),
        lineage,
        counter,
        own.length === sizeOf(counter) ? own : undefined,
      );
    });
  }

  get name(): string {
    return `${this.entity.type} ${this.recordId}`;
  }

  async currentMark(): Promise<PruneMark | undefined> {
    return this.loaded
      ? this.pruned
      : markOf(await readCounter(this.reader, this.entity.type, this.recordId));
  }

  entries({ matches = [], ...query }: Partial<EntryQuery>, keep?: Keep): Promise<StoredEntry[]> {
    const record = { type: [this.entity.type], record_id: [this.recordId] };
    return this.reader.entries({ ...query, matches: [record, ...matches] }, keep);
  }

  async entry(version: number): Promise<StoredEntry | undefined> {
    return (await this.entries({ where: `e.version = ${version}`, limit: 1 }))[0];
  }

  /** The last entry up to a moment. */
  async lastAt({ time, entryId }: Moment): Promise<StoredEntry | undefined> {
    if (this.loaded)
      return this.loaded.findLast(({ id, row }) =>
        entryId === undefined ? new Date(row.at) <= time : id <= entryId,
      );
    const upTo = entryId === undefined ? { matches: [{ until: time }] } : { where: `e.id <= ${entryId}` };
    return (await this.entries({ ...upTo, order: 'newest', limit: 1 }))[0];
  }

  /** Searches for entries that have the field in their changes. */
  mentioning(field: Field): Probe {
    const forms = this.lineage.forms(field).filter(({ role }) => OPENINGS[role]);
    return {
      where: anyOf(
        ...forms.map(({ path, role }) => this.mentions(`${JSON.stringify(path)}:{${OPENINGS[role]}`)),
        ...forms.map(({ path }) => this.mentions(`${JSON.stringify(path)}:{"unknown":`)),
        ...forms.map(
          ({ path }) => `(e.erased IS NOT NULL AND ${this.mentions(`${JSON.stringify(path)}:{"erased":`)})`,
        ),
      ),
      newest: this.newestOf(forms.map(({ path }) => path)),
      accepts: (entry) => this.lineage.changeIn(field, entry) !== undefined,
    };
  }

  /** Searches for creates and deletes. */
  get lifecycle(): Probe {
    const newest = this.newestOf([LIFECYCLE]);
    return { where: `e.action IN ('create', 'delete')`, newest, accepts: isCreateOrDelete };
  }

  /** Searches for writes of the row itself, which unlike events and links tell whether the row existed. */
  get rowWrites(): Probe {
    const links = this.entity.links.map(({ path }) => path);
    const actions = WRITE_ACTIONS.map((action) => `'${action}'`).join(', ');
    return {
      where: `e.action IN (${actions}) AND NOT (${this.mentions(`":{${OPENINGS.link}`)})`,
      newest: this.newestOf([...this.lastSet.keys()].filter((path) => !links.includes(path))),
      accepts: (entry) => isWrite(entry) && !isLink(entry),
    };
  }

  /** Finds for each probe, or each field's changes, the last entry up to `version` or the first one after it. */
  async nearest(
    side: 'upTo' | 'after',
    version: number,
    wanted: readonly (Probe | Field)[],
  ): Promise<(StoredEntry | undefined)[]> {
    const isBack = side === 'upTo';
    if (this.loaded) {
      const near = this.loaded.filter((entry) => entry.version <= version === isBack);
      if (isBack) near.reverse();
      return wanted.map((one) =>
        near.find((entry) => ('accepts' in one ? one.accepts(entry) : this.lineage.changeIn(one, entry))),
      );
    }
    const searches = wanted.map((one): Search => {
      const probe = 'accepts' in one ? one : this.mentioning(one);
      return isBack
        ? { probe, low: (this.pruned?.version ?? 0) + 1, high: Math.min(version, probe.newest) }
        : { probe, low: version + 1, high: probe.newest };
    });
    const isOpen = ({ probe, low, high }: Search): boolean => low <= high && probe.where !== 'FALSE';
    for (let open = searches.filter(isOpen); open.length > 0; open = open.filter(isOpen)) {
      const candidates = await this.candidates(open, isBack);
      // A probe's SQL can match an entry that the probe does not accept. The search then goes on beyond it.
      open = open.filter((search, position) => {
        const entry = candidates[position];
        if (!entry) return false;
        if (search.probe.accepts(entry)) search.found = entry;
        else if (isBack) search.high = entry.version - 1;
        else search.low = entry.version + 1;
        return !search.found;
      });
    }
    return searches.map(({ found }) => found);
  }

  /** Reads the nearest entry that matches each search's SQL, in two queries for all of them. */
  private async candidates(
    searches: readonly Search[],
    isBack: boolean,
  ): Promise<(StoredEntry | undefined)[]> {
    const { entryStore } = this.reader;
    const { tables, byRecord } = entryStore.reading;
    const isOfRecord = recordSql(entryStore, 'e', this.entity.type, this.recordId);
    const selects = searches.map(
      ({ probe, low, high }, position) => `(SELECT e.version FROM ${tables.entry} e ${byRecord}
          WHERE ${allOf(isOfRecord, `e.version BETWEEN ${low} AND ${high}`, probe.where)}
          ORDER BY e.version ${isBack ? 'DESC' : 'ASC'} LIMIT 1) AS v${position}`,
    );
    const [row = {}] = await this.reader.rows<Record<string, unknown>>(`SELECT ${selects.join(',\n')}`);
    const versions = searches.map((_, position) => Number(row[`v${position}`]));
    const hits = [...new Set(versions.filter(Boolean))];
    const where = `e.version IN (${hits.join(', ')})`;
    const entries = hits.length > 0 ? await this.entries({ where, limit: hits.length }) : [];
    return versions.map((version) => entries.find((entry) => entry.version === version));
  }

  private mentions(text: string): string {
    const { reading, sql } = this.reader.entryStore;
    return reading.mentions(sql.literal(text));
  }

  private newestOf(keys: readonly string[]): number {
    return Math.min(this.head, Math.max(INDEXED_AFTER, ...keys.map((key) => this.lastSet.get(key) ?? 0)));
  }
}

/** `latest` is the id of the newest period. A caller that knows it spares reading the periods again. */
export async function lineageOf(
  { entryStore, storeManager }: TrailReader,
  entity: AuditedEntity,
  latest?: number,
): Promise<FieldLineage> {
  let periods = knownPeriods.get(entryStore);
  if (!periods || periods.at(-1)?.id !== latest)
    knownPeriods.set(entryStore, (periods = await readPeriods(storeManager, entryStore)));
  const own = periods.filter(({ type }) => type === entity.type);
  return new FieldLineage(entity, own);
}

/** SQL on `e` for all entries of these records. */
export const ofRecords = (
  { entryStore }: TrailReader,
  { type }: AuditedEntity,
  recordIds: readonly string[],
): string =>
  entryStore.reading.ofVersions(
    type,
    recordIds.map((recordId) => ({ recordId, first: 1, last: 2 ** 31 - 1 })),
  );

function recordSql({ sql }: Dialect, alias: string, type: string, recordId: string): string {
  return `${alias}.type = ${sql.literal(type)} AND ${alias}.record_id = ${sql.literal(recordId)}`;
}

/** In this SQL, `c` is the counter and `e` the mark of pruning. */
const counterColumns = ({ reading }: Dialect): string =>
  `c.version, ${reading.asText('c.last_set')} AS last_set, e.version AS pruned, ${reading.atAsText} AS at`;

async function readCounter(reader: TrailReader, type: string, recordId: string): Promise<CounterRow> {
  const { entryStore } = reader;
  const { tables } = entryStore.reading;
  const [counter] = await reader.rows<CounterRow>(
    `SELECT m.period, ${counterColumns(entryStore)}
     FROM (SELECT max(id) AS period FROM ${tables.manifest}) m
     LEFT JOIN ${tables.version} c ON ${recordSql(entryStore, 'c', type, recordId)}
     LEFT JOIN ${tables.pruned} e ON ${recordSql(entryStore, 'e', type, recordId)}`,
  );
  return counter!;
}

const markOf = ({ pruned, at }: CounterRow): PruneMark | undefined =>
  pruned === null ? undefined : { version: Number(pruned), at: new Date(at!) };
