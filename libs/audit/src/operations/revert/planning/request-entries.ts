import { AuditError } from '../../../errors/audit.error.js';
import { suggestNearest } from '../../../errors/nearest-name.js';
import { show } from '../../../errors/shape.js';
import { TrailReader } from '../../history/trail-reader.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import { WRITE_ACTIONS } from '../../../entities/audited.options.js';
import { type Keep, Shelf } from '../../../trail/decoding/shelf.js';
import { typeName } from '../../../entities/inherited-options.js';
import { type AuditRegistry, typeNames } from '../../../trail/data-sources/audit-registry.js';
import type { AuditType } from '../../../trail/filter.js';
import { entryQuerySql } from '../../../trail/reading/entry-query.js';
import type { SkippedChange, UndoOptions } from '../revert.options.js';

/** An undo is limited, because one transaction holds the locks of all its rows. */
export const MAX_UNDONE = 10_000;
const REVERT_SINGLY = 'Take them back one by one, with revert().';

/** The writes of a request, oldest first. */
export function entriesOfRequest(
  reader: TrailReader,
  requestId: string,
  keep: Keep,
  limit?: number,
  types?: readonly string[],
): Promise<StoredEntry[]> {
  const matches = [{ request_id: [requestId], action: WRITE_ACTIONS, ...(types && { type: types }) }];
  return reader.entries({ matches, order: 'oldest', limit }, keep);
}

export async function wasCutByPruning(reader: TrailReader, requestId: string): Promise<boolean> {
  const { reading, sql } = reader.entryStore;
  const query = `SELECT 1 AS found FROM ${reading.tables.cut} WHERE request_id = ${sql.literal(requestId)}`;
  return (await reader.rows(query)).length > 0;
}

/** The writes of a request that an undo takes back, and the records that `only` and `except` leave out. */
export interface FoundRequest {
  readonly reader: TrailReader;
  readonly entries: StoredEntry[];
  readonly leftOut: SkippedChange[];
}

/** Finds the one data source in which a request wrote the chosen types. */
export async function findRequest(
  registry: AuditRegistry,
  requestId: string,
  options: UndoOptions,
): Promise<FoundRequest> {
  const { manager, only, except = [] } = options;
  const written = new Map<TrailReader, string[]>();
  for (const source of registry.sources(manager).filter(({ entryStore }) => entryStore)) {
    await source.logStore?.catchUp();
    const reader = new TrailReader(source, manager ?? registry.transactions.managerFor(source.dataSource));
    written.set(reader, await distinct(reader, 'type', requestId));
  }
  const inRequest = [...written.values()].flat();
  const named = (types: readonly AuditType[]): string[] =>
    types.flatMap((type) => namesOf(type, registry, inRequest));
  const [wanted, unwanted] = [only && named(only), named(except)];
  const isChosen = (type: string): boolean => (wanted?.includes(type) ?? true) && !unwanted.includes(type);

  const found = [];
  const leftOut: SkippedChange[] = [];
  for (const [reader, types] of [...written].filter(([, own]) => own.length > 0)) {
    const chosen = types.filter(isChosen);
    const entries = await entriesOfRequest(
      reader,
      requestId,
      new Shelf(REVERT_SINGLY).keep,
      MAX_UNDONE + 1,
      chosen,
    );
    found.push({
      reader,
      entries,
      known: entries.filter(({ row }) => reader.source.entityOf(row.type)).length,
    });
    for (const type of types.filter((one) => !isChosen(one))) {
      const ids = await distinct(reader, 'record_id', requestId, type);
      leftOut.push(...ids.map((recordId, n) => ({ type, recordId: n < MAX_UNDONE ? recordId : '' })));
    }
  }
  // Where data sources share an entry table, the one that knows the most entities is taken.
  const [best] = found.sort((a, b) => b.known - a.known || b.entries.length - a.entries.length);
  const refuse = (problem: string): AuditError =>
    new AuditError('INVALID_ARGUMENT', `The request ${show(requestId)} ${problem}`);
  if (!best)
    throw new AuditError('UNKNOWN_REQUEST', `The trail has no write of the request ${show(requestId)}.`);
  if (best.entries.length > MAX_UNDONE)
    throw refuse(`has more than ${MAX_UNDONE} entries, which is the most that undo() takes.`);
  const { location } = best.reader.entryStore;
  if (found.some(({ reader, entries }) => entries.length > 0 && reader.entryStore.location !== location))
    throw refuse(
      'wrote to several databases, which one transaction cannot cover. Undo it in each, with its "manager".',
    );
  return { reader: best.reader, entries: best.entries, leftOut };
}

/** Lists the types that a request wrote, or its records of one type, in the order of their first entries. */
async function distinct(
  reader: TrailReader,
  column: 'type' | 'record_id',
  requestId: string,
  type?: string,
): Promise<string[]> {
  const { reading } = reader.entryStore;
  const matches = [
    { request_id: [requestId], action: WRITE_ACTIONS, ...(type !== undefined && { type: [type] }) },
  ];
  const [entries, parameters] = entryQuerySql(
    { matches, idsOnly: true, also: `e.${column} AS name, e.id AS place` },
    reading,
  );
  const sql = `SELECT name FROM (${entries}) found GROUP BY name ORDER BY min(place) LIMIT ${MAX_UNDONE + 1}`;
  return (await reader.rows<{ name: string }>(sql, parameters)).map(({ name }) => name);
}

/** A type stands for its subclasses too. One that is no longer audited can be named while the request has it. */
function namesOf(type: AuditType, registry: AuditRegistry, inRequest: readonly string[]): string[] {
  const name = typeName(type);
  if (type === name && inRequest.includes(name) && registry.findType(name)?.name !== name) return [name];
  const resolved = registry.findType(type);
  if (resolved) return typeNames(resolved);
  if (inRequest.includes(name) || registry.declaredEvent(name)) return [name];
  const known = registry.sources().flatMap(({ entities }) => entities.map((entity) => entity.type));
  throw new UnknownChoice(name, suggestNearest(name, known));
}

/** `only` or `except` has a name that is no type. */
export class UnknownChoice extends AuditError {
  /** The message without the suggestion, which names a type that a client may not be allowed to know. */
  readonly problem: string;

  constructor(name: string, suggestion: string) {
    const problem = `${show(name)}, in "only" or "except", is not an audited type.`;
    super('UNKNOWN_TYPE', problem + suggestion);
    this.problem = problem;
  }
}
