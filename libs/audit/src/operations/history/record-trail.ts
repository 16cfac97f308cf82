import type { Dialect } from '../../database/dialects/dialect.js';
import { allOf, anyOf } from '../../database/dialects/sql/sql-text.js';
import { INDEXED_AFTER, LIFECYCLE } from '../../database/dialects/store-layout.js';
import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import { type Period, readPeriods } from '../../database/schema/manifest.js';
import { type EntryQuery, entryQuerySql, type EntryRow } from '../../trail/reading/entry-query.js';
import { FieldLineage } from './field-lineage.js';
import type { TrailReader } from './trail-reader.js';
import { RecordTable, type StoredRow } from './record-table.js';
import { isCreateOrDelete, isLink, isWrite, type StoredEntry, toStoredEntry } from './stored-entry.js';

/** A search for one entry of a record. */
export interface Probe {
  /** SQL on `e` that holds for every entry that is wanted, and for few others. */
  readonly where: string;
  /** No later version is wanted. */
  readonly newest: number;
  accepts(entry: StoredEntry): boolean;
}

/** The last entry that pruning took. */
export interface PruneMark {
  readonly version: number;
  readonly at: Date;
}

type CounterRow = Record<'version' | 'last_set' | 'pruned' | 'at' | 'period', string | null>;

const OPENINGS = { value: '"from":', redacted: '"redacted":', link: '"added":[', bookkeeping: undefined };
const knownPeriods = new WeakMap<Dialect, readonly Period[]>();

/** One record: its row, its counter, and ways to find its entries without reading all of them. */
export class RecordTrail {
  private constructor(
    readonly reader: TrailReader,
    readonly entity: AuditedEntity,
    readonly recordId: string,
    readonly live: StoredRow | undefined,
    /** The last version, or 0. */
    readonly head: number,
    readonly pruned: PruneMark | undefined,
    readonly lineage: FieldLineage,
    private readonly lastSet: ReadonlyMap<string, number>,
  ) {}

  /** Reads the row first. Whatever changes it afterwards is then in an entry, so no snapshot is needed. */
  static async open(
    reader: TrailReader,
    entity: AuditedEntity,
    recordId: string,
    lock?: string,
  ): Promise<RecordTrail> {
    const live = await new RecordTable(reader, entity).read(recordId, lock);
    const counter = await readCounter(reader, entity.type, recordId);
    const lineage = await lineageOf(reader, entity, Number(counter.period));
    const lastSet = new Map(Object.entries(JSON.parse(counter.last_set ?? '{}') as Record<string, number>));
    return new RecordTrail(
      reader,
      entity,
      recordId,
      live,
      Number(counter.version),
      markOf(counter),
      lineage,
      lastSet,
    );
  }

  get name(): string {
    return `${this.entity.type} ${this.recordId}`;
  }

  async currentMark(): Promise<PruneMark | undefined> {
    return markOf(await readCounter(this.reader, this.entity.type, this.recordId));
  }

  async entries({ matches = [], ...query }: Partial<EntryQuery>): Promise<StoredEntry[]> {
    const record = { type: [this.entity.type], record_id: [this.recordId] };
    const sql = entryQuerySql({ ...query, matches: [record, ...matches] }, this.reader.entryStore.reading);
    return (await this.reader.rows<EntryRow>(...sql)).map(toStoredEntry);
  }

  async entry(version: number): Promise<StoredEntry | undefined> {
    return (await this.entries({ where: `e.version = ${version}` }))[0];
  }

  /** The entries that have the field in their changes. */
  mentioning(field: Field): Probe {
    const forms = this.lineage.forms(field).filter(({ role }) => OPENINGS[role]);
    return {
      where: anyOf(
        ...forms.map(({ path, role }) => this.mentions(`${JSON.stringify(path)}:{${OPENINGS[role]}`)),
        ...forms.map(
          ({ path }) => `(e.erased IS NOT NULL AND ${this.mentions(`${JSON.stringify(path)}:{"erased":`)})`,
        ),
      ),
      newest: this.newestOf(forms.map(({ path }) => path)),
      accepts: (entry) => entry.changes.has(this.lineage.keyIn(field, entry) ?? ''),
    };
  }

  /** Creates and deletes. */
  get lifecycle(): Probe {
    return {
      where: `e.action IN ('create', 'delete')`,
      newest: this.newestOf([LIFECYCLE]),
      accepts: isCreateOrDelete,
    };
  }

  /** Writes of the row itself. Unlike an event or a link, each tells whether it was there. */
  get rowWrites(): Probe {
    const links = this.entity.links.map(({ path }) => path);
    const actions = WRITE_ACTIONS.map((action) => `'${action}'`).join(', ');
    return {
      where: `e.action IN (${actions}) AND NOT (${this.mentions(`":{${OPENINGS.link}`)})`,
      newest: this.newestOf([...this.lastSet.keys()].filter((path) => !links.includes(path))),
      accepts: (entry) => isWrite(entry) && !isLink(entry),
    };
  }

  /** For each probe, the last entry up to `version`, or the first one after it. */
  async nearest(
    side: 'upTo' | 'after',
    version: number,
    probes: readonly Probe[],
  ): Promise<(StoredEntry | undefined)[]> {
    const isBack = side === 'upTo';
    const found = new Map<Probe, StoredEntry>();
    let open = probes.map((probe) => ({
      probe,
      low: isBack ? (this.pruned?.version ?? 0) + 1 : version + 1,
      high: isBack ? Math.min(version, probe.newest) : probe.newest,
    }));
    while (
      (open = open.filter(({ probe, low, high }) => low <= high && probe.where !== 'FALSE')).length > 0
    ) {
      const isOfRecord = recordSql(this.reader.entryStore, 'e', this.entity.type, this.recordId);
      const searches = open.map(
        (
          { probe, low, high },
          position,
        ) => `(SELECT e.version FROM ${this.reader.entryStore.reading.tables.entry} e ${this.reader.entryStore.reading.byRecord}
          WHERE ${allOf(isOfRecord, `e.version BETWEEN ${low} AND ${high}`, probe.where)}
          ORDER BY e.version ${isBack ? 'DESC' : 'ASC'} LIMIT 1) AS v${position}`,
      );
      const [row = {}] = await this.reader.rows<Record<string, unknown>>(`SELECT ${searches.join(',\n')}`);
      const versions = open.map((_, position) => Number(row[`v${position}`]));
      const hits = [...new Set(versions.filter(Boolean))];
      const entries =
        hits.length === 0 ? [] : await this.entries({ where: `e.version IN (${hits.join(', ')})` });
      open = open.flatMap((search, position) => {
        const entry = entries.find((one) => one.version === versions[position]);
        if (!entry) return [];
        if (!search.probe.accepts(entry))
          return { ...search, ...(isBack ? { high: entry.version - 1 } : { low: entry.version + 1 }) };
        found.set(search.probe, entry);
        return [];
      });
    }
    return probes.map((probe) => found.get(probe));
  }

  private mentions(text: string): string {
    const { reading, sql } = this.reader.entryStore;
    return reading.mentions(sql.literal(text));
  }

  private newestOf(keys: readonly string[]): number {
    return Math.min(this.head, Math.max(INDEXED_AFTER, ...keys.map((key) => this.lastSet.get(key) ?? 0)));
  }
}

/** `latest` is the id of the newest period, where that is at hand. */
export async function lineageOf(
  { entryStore, storeManager }: TrailReader,
  entity: AuditedEntity,
  latest?: number,
): Promise<FieldLineage> {
  let periods = knownPeriods.get(entryStore);
  if (!periods || periods.at(-1)?.id !== latest)
    knownPeriods.set(entryStore, (periods = await readPeriods(storeManager, entryStore)));
  return new FieldLineage(
    entity,
    periods.filter(({ type }) => type === entity.type),
  );
}

function recordSql({ sql }: Dialect, alias: string, type: string, recordId: string): string {
  return `${alias}.type = ${sql.literal(type)} AND ${alias}.record_id = ${sql.literal(recordId)}`;
}

async function readCounter(reader: TrailReader, type: string, recordId: string): Promise<CounterRow> {
  const { entryStore } = reader;
  const { tables, atAsText } = entryStore.reading;
  const [counter] = await reader.rows<CounterRow>(
    `SELECT m.period, c.version, ${entryStore.reading.asText('c.last_set')} AS last_set, e.version AS pruned, ${atAsText} AS at
     FROM (SELECT max(id) AS period FROM ${tables.manifest}) m
     LEFT JOIN ${tables.version} c ON ${recordSql(entryStore, 'c', type, recordId)}
     LEFT JOIN ${tables.pruned} e ON ${recordSql(entryStore, 'e', type, recordId)}`,
  );
  return counter!;
}

const markOf = ({ pruned, at }: CounterRow): PruneMark | undefined =>
  pruned === null ? undefined : { version: Number(pruned), at: new Date(at!) };
