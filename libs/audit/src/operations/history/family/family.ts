import { AuditError } from '../../../errors/audit.error.js';
import { allOf, grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column } from '../../../entities/audited-entity.js';
import type { RecordAddress } from '../record-address.js';
import { RECORDS_PER_QUERY } from '../record-table.js';
import { lineageOf, ofRecords } from '../record-trail.js';
import type { Branch, End } from './branches.js';
import { EndReader, isWhole, type Key } from './end-reader.js';
import { ALWAYS, type Holding, holdingsOf, type Span } from './holdings.js';
import { loosely, recordsNaming } from './key-index.js';

/** Each page reads the ids of all the children's entries, which these limits keep quick. */
const [MAX_CHILDREN, MAX_ENTRIES] = [20_000, 500_000];

/** For each class and record, when it belonged to the family. */
type Members = Map<AuditedEntity, Map<string, Span[]>>;

export interface FamilyEntry {
  readonly id: number;
  readonly type: string;
}

const overlap = (a: Span, b: Span): Span[] => {
  const both = { from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) };
  return both.from <= both.to ? [both] : [];
};

/** Finds the entries that a record's children got while they belonged to it. One instance serves one call. */
export class Family {
  private readonly entries = new Map<number, FamilyEntry>();
  private childCount = 0;
  private entryCount = 0;
  /** The id of the record's create, before which no child can have left it. */
  private floor = 0;
  private head = 0;

  /** `since` is the earliest time that the caller asks about. */
  constructor(
    private readonly root: RecordAddress,
    private readonly deadline: number,
    private readonly since?: Date,
  ) {}

  /** Returns the entries by ascending id, or `undefined` if the deadline came before all children were found. */
  async find(branches: readonly Branch[]): Promise<FamilyEntry[] | undefined> {
    const { reader, entities, recordId } = this.root;
    const { reading, sql } = reader.entryStore;
    const isFirst = `e.type IN (${entities.map(({ type }) => sql.literal(type)).join(', ')}) AND e.record_id = ${sql.literal(recordId)} AND e.version = 1`;
    await reader.source.logStore?.catchUp();
    const [row] = await reader.rows<Record<'head' | 'birth', unknown>>(
      `SELECT (SELECT max(id) FROM ${reading.tables.entry}) AS head,
         (SELECT min(CASE WHEN e.action = 'create' THEN e.id ELSE 0 END) FROM ${reading.tables.entry} e WHERE ${isFirst}) AS birth`,
    );
    [this.head, this.floor] = [Number(row!.head), Number(row!.birth)];
    const members: Members = new Map(entities.map((entity) => [entity, new Map([[recordId, [ALWAYS]]])]));
    if (!(await this.follow(members, branches))) return undefined;
    return [...this.entries.values()].sort((a, b) => a.id - b.id);
  }

  private async follow(parents: Members, branches: readonly Branch[]): Promise<boolean> {
    for (const branch of branches) {
      const children = await this.childrenOf(parents, branch);
      if (!children || !(await this.follow(children, branch.below))) return false;
      for (const [entity, records] of children) await this.addEntries(entity, records, branch);
    }
    return true;
  }

  private async childrenOf(parents: Members, branch: Branch): Promise<Members | undefined> {
    const held: (Holding & { text: string; belonged: Span[] })[] = [];
    for (const end of branch.parents) {
      const [ends, records] = [await this.open(end, branch), parents.get(end.entity)];
      for (const one of records ? await holdingsOf(ends, [...records.keys()]) : [])
        if (isWhole(one.key))
          held.push({ ...one, text: ends.textOf(one.key), belonged: records!.get(one.recordId)! });
    }
    const byKey = grouped(held, ({ text }) => loosely(text));
    const keys = [...grouped(held, ({ text }) => text).values()].map(([first]) => first!.key);
    const children: Members = new Map();
    for (const end of keys.length > 0 ? branch.children : []) {
      const ends = await this.open(end, branch);
      const candidates = await this.candidates(ends, keys, branch);
      if (!candidates) return undefined;
      const records = new Map<string, Span[]>();
      for (const child of await holdingsOf(ends, candidates))
        for (const parent of byKey.get(loosely(ends.textOf(child.key))) ?? [])
          if (parent.text === ends.textOf(child.key) || (await this.collate(branch, parent.key, child.key)))
            for (const span of together(parent, child, branch))
              for (const part of parent.belonged.flatMap((one) => overlap(one, span)))
                records.set(child.recordId, [...(records.get(child.recordId) ?? []), part]);
      children.set(end.entity, records);
    }
    return children;
  }

  /** Whether the database takes two spellings for the same key, as a case-insensitive collation does. */
  private async collate({ parentPoints, parents, children }: Branch, a: Key, b: Key): Promise<boolean> {
    const { reader } = this.root;
    const { entity, columns } = (parentPoints ? children : parents)[0]!;
    const row = reader.appDialect.reading.rowOf('t');
    const isSame = allOf(
      ...columns.map((one, n) => `${row(one)} = ${reader.source.codecOf(one).restore(b[n])}`),
    );
    return (await reader.table(entity).testValues(columns, [a], isSame)).size > 0;
  }

  /** The records that hold one of the keys today, or whose entries name one. */
  private async candidates(
    ends: EndReader,
    keys: readonly Key[],
    branch: Branch,
  ): Promise<string[] | undefined> {
    const { reader, end } = ends;
    const { entity, columns, link } = end;
    const found = new Set<string>();
    const add = (ids: Iterable<string>): void => {
      for (const id of ids) found.add(id);
      if (this.childCount + found.size > MAX_CHILDREN) throw tooMany(`${MAX_CHILDREN} children`, branch);
    };
    const paired = keys.map((key) => columns.map((column, n): [Column, unknown] => [column, key[n]]));
    const { primaryColumns } = entity.metadata;
    const isId = end.fields.length === 0 && columns.length === primaryColumns.length;
    // The rows are read first, so whatever takes one away afterwards is in an entry.
    for (const some of inChunks(paired, RECORDS_PER_QUERY))
      add(await reader.table(entity).idsWhere(some, MAX_CHILDREN + 1, link));
    if (isId) {
      for (const parts of paired)
        add([(await reader.decoder.recordId(entity.metadata, parts, (own) => own))!]);
    } else {
      const former = await recordsNaming(ends, keys, this.floor, this.deadline);
      if (!former) return undefined;
      add(former);
    }
    this.childCount += found.size;
    return [...found];
  }

  private async addEntries(
    entity: AuditedEntity,
    records: Map<string, Span[]>,
    branch: Branch,
  ): Promise<void> {
    const { reader } = this.root;
    for (const some of inChunks([...records.keys()], RECORDS_PER_QUERY)) {
      const rows = await reader.rows<{ id: unknown; record_id: string; action: string }>(
        `SELECT e.id, e.record_id, e.action FROM ${reader.entryStore.reading.tables.entry} e
         WHERE ${ofRecords(reader, entity, some)} LIMIT ${MAX_ENTRIES + 1 - this.entryCount}`,
      );
      if ((this.entryCount += rows.length) > MAX_ENTRIES)
        throw tooMany(`${MAX_ENTRIES} entries of children`, branch);
      for (const [recordId, own] of grouped(rows, (row) => row.record_id)) {
        own.sort((a, b) => Number(a.id) - Number(b.id));
        own.forEach((row, n) => {
          const id = Number(row.id);
          // A parent can point at its only child only once that exists, so the create comes just before.
          const isAdopted = branch.relation.isOneToOneOwner && row.action === 'create';
          const until = isAdopted ? Number(own[n + 1]?.id ?? Infinity) : id;
          // A later entry may follow a move that was not read.
          if (id <= this.head && records.get(recordId)!.some(({ from, to }) => from <= until && id <= to))
            this.entries.set(id, { id, type: entity.type });
        });
      }
    }
  }

  /** Refuses an end whose key was not recorded at a time that the caller asks about. */
  private async open(end: End, { name }: Branch): Promise<EndReader> {
    const lineage = await lineageOf(this.root.reader, end.entity);
    for (const field of end.link ? [] : end.fields) {
      const start = lineage.watchedSince(field);
      if (start && start.afterEntry >= Math.max(this.floor, 1) && !(this.since && this.since >= start.at))
        throw new AuditError(
          'PAST_UNKNOWN',
          `${name} can be included only with a "since" of ${start.at.toISOString()} or later, because ${end.entity.type}.${field.path} was not recorded before.`,
        );
    }
    return new EndReader(this.root.reader, end, lineage);
  }
}

/** When a child belonged to a parent that held the same key. */
function together(parent: Holding, child: Holding, { parentPoints }: Branch): Span[] {
  if (parentPoints) return overlap(parent, child);
  if (parent.from === 0 && parent.to === Infinity) return [child.reach];
  // A unique value can pass to another parent. A child that follows its change or delete can do so after the parent.
  return overlap(parent, child).map(({ from }) => ({ from, to: child.reach.to }));
}

const tooMany = (what: string, { name }: Branch): AuditError =>
  new AuditError(
    'INVALID_FILTER',
    `"include" takes at most ${what}, and ${name} makes it more. Include fewer relations, or search the children's type with find().`,
  );
