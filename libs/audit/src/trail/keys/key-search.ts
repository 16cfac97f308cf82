// Finds the record that a key means, where that takes a look at the records: among the counters, which outlive a
// row, and in the table, whose rows may be older than the trail.
import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { changed, currentScope, runInScope } from '../../context/scope.js';
import { isStorableText } from '../../context/storable-text.js';
import { allOf, anyOf, inChunks } from '../../database/dialects/sql/sql-text.js';
import { RowExpressions } from '../../database/dialects/triggers/row-expressions.js';
import type { Column } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import { type ResolvedType, typeNames } from '../data-sources/audit-registry.js';
import { ExpressionBatcher } from '../decoding/expression-batcher.js';
import { isUnreadable } from '../decoding/unreadable.js';
import { ValueDecoder } from '../decoding/value-decoder.js';
import type { RecordId } from '../filter.js';
import { idFromQuery } from '../reading/record-id.js';
import { idOfReading, type KeyReading, readingsOf } from './key-readings.js';
import { type LoosePart, loosePart, type Stem } from './loose-parts.js';

const KEYS_PER_QUERY = 50;
const MAX_CANDIDATES = 20_000;
const USE_RECORD_ID = `Give the record's id as text, as the "recordId" of its entries has it.`;

export interface KeySearchOptions {
  readonly manager?: EntityManager;
  /** In log mode, waits for the follower before it searches, so that a row which was just deleted is found. */
  readonly waits?: boolean;
}

interface Guess {
  readonly parts: KeyReading;
  readonly id: string;
  readonly loose: readonly (LoosePart | undefined)[];
}

/** Returns the record id for each key. It asks the database only for keys that can have several spellings. */
export async function findRecordIds(
  ids: readonly RecordId[],
  type: ResolvedType,
  options: KeySearchOptions = {},
): Promise<string[]> {
  const keys = ids.map((id) => guessesOf(id, type));
  const found = keys.map(([first]) => first!.id);
  const unsure = [...keys.entries()].filter(([, guesses]) => isUnsure(guesses));
  if (unsure.length === 0 || !type.source.entryStore) return found;
  // No logger is asked about these statements, although they name its table.
  await runInScope(changed(currentScope(), { shaped: new Map() }), async () => {
    if (options.waits) await type.source.logStore?.catchUp();
    await type.source.numberEntries(options.manager);
    const search = new KeySearch(type, options.manager);
    for (const chunk of inChunks(unsure, KEYS_PER_QUERY)) {
      const settled = await search.settle(chunk.map(([, guesses]) => guesses));
      chunk.forEach(([position], n) => (found[position] = settled[n] ?? found[position]!));
    }
  });
  return found;
}

export const findRecordId = async (
  id: RecordId,
  type: ResolvedType,
  options?: KeySearchOptions,
): Promise<string> => (await findRecordIds([id], type, options))[0]!;

function guessesOf(id: RecordId, type: ResolvedType): Guess[] {
  const readings = readingsOf(id, type);
  const columns = type.entities[0]?.metadata.primaryColumns;
  const likeliest = idOfReading(readings[0]);
  if (!columns) return [{ parts: readings[0], id: likeliest, loose: [] }];
  if (columns.some(({ transformer }) => transformer) && idOfReading(readingsOf(id, type)[0]) !== likeliest)
    throw new AuditError(
      'INVALID_FILTER',
      `The key of ${type.name} has a transformer that stores one value differently each time, so that value finds no record. ${USE_RECORD_ID}`,
    );
  return readings.map((parts) => ({
    parts,
    id: idOfReading(parts),
    loose: parts.map((part, n) => loosePart(part, columns[n]!, type.source.codecOf(columns[n]!))),
  }));
}

const isUnsure = (guesses: readonly Guess[]): boolean =>
  guesses.some(({ id, loose }) => id !== guesses[0]!.id || loose.some(Boolean));

const lossOf = ({ loose }: Guess): string | undefined => loose.find((part) => part?.loss)?.loss;

class KeySearch {
  private readonly columns: readonly Column[];
  private readonly managers: Record<'entries' | 'tables', EntityManager>;
  private readonly decoder: ValueDecoder;
  private readonly batcher: ExpressionBatcher;

  constructor(
    private readonly type: ResolvedType,
    manager: EntityManager | undefined,
  ) {
    this.columns = type.entities[0]!.metadata.primaryColumns;
    this.managers = type.source.managersFor(manager);
    this.decoder = new ValueDecoder(type.source, this.managers.tables);
    this.batcher = new ExpressionBatcher(this.managers.tables);
  }

  /** Gives for each key the record of its first guess that has one. */
  async settle(keys: readonly Guess[][]): Promise<(string | undefined)[]> {
    const literal = (text: string): string => this.type.source.entryStore!.reading.literal(text);
    const exact = keys.flat().filter((guess) => !lossOf(guess) && isStorableText(guess.id));
    const known = await this.counted(exact.map(({ id }) => `c.record_id = ${literal(id)}`));
    const settled = keys.map((guesses) => guesses.find((one) => !lossOf(one) && known.includes(one.id))?.id);

    // PostgreSQL refuses to compare most types with text that is not of their form.
    const takesText = (column: Column): boolean =>
      /char|text|int\b|int\d|integer|uuid/.test(this.type.source.codecOf(column).typeName);
    const isSought = ({ id, parts }: Guess): boolean =>
      isStorableText(id) &&
      (parts.some(({ prepared }) => prepared !== undefined) || this.columns.every(takesText));
    const left = keys.map((guesses, n) => (settled[n] === undefined ? guesses.filter(isSought) : []));
    const loose = left.flat().filter((guess) => guess.loose.some(Boolean));
    const ids = new Set([
      ...(await this.inTable(left.flat())),
      ...(await this.counted(await Promise.all(loose.map((guess) => this.resembling(guess))))),
    ]);
    const candidates = await Promise.all([...ids].map(async (id) => ({ id, parts: await this.partsOf(id) })));
    return left.map((guesses, n) => {
      for (const guess of guesses) {
        const [first, ...others] = candidates.filter(({ parts }) => parts && fits(guess, parts));
        if (first && others.length > 0) throw this.ambiguity(guess, [first, ...others]);
        if (first) return first.id;
      }
      return settled[n];
    });
  }

  private ambiguity(guess: Guess, records: readonly { id: string }[]): AuditError {
    const cause = lossOf(guess) ?? 'their ids spell one value in different ways';
    return new AuditError(
      'INVALID_FILTER',
      `The key ${show(guess.id)} fits ${records.length} records of ${this.type.name}, because ${cause}. ${USE_RECORD_ID}`,
    );
  }

  /** The parts of a record id, each also as `find` and then a write would pass it on. */
  private async partsOf(id: string): Promise<KeyReading | undefined> {
    const { codecOf, dataSource } = this.type.source;
    const parts = idParts(id, this.columns.length)?.map(async (text, n) => {
      const column = this.columns[n]!;
      const value = await this.decoder.column(codecOf(column).fromId(text), column);
      try {
        const prepared: unknown = isUnreadable(value)
          ? undefined
          : dataSource.driver.preparePersistentValue(value, column);
        return { text, prepared };
      } catch {
        return { text };
      }
    });
    return parts && Promise.all(parts);
  }

  /** SQL on the counter `c` for the ids that may spell the guess. */
  private async resembling({ parts, loose }: Guess): Promise<string> {
    const { reading } = this.type.source.entryStore!;
    const stems = await Promise.all(
      parts.map(async ({ text }, n) => loose[n]?.stems(this.batcher) ?? [{ text, isOpen: false }]),
    );
    const spellings = stems.reduce<Stem[][]>(
      (heads, own) => heads.flatMap((head) => own.map((stem) => [...head, stem])),
      [[]],
    );
    const predicates = spellings.map((spelling) => {
      const [prefix = '', ...rest] = fixedPieces(spelling);
      if (rest.length === 0) return `c.record_id = ${reading.literal(prefix)}`;
      const pattern = [prefix, ...rest].map((piece) => piece.replace(/[!%_]/g, '!$&')).join('%');
      // The range lets the index do the work. Whatever follows a stem begins with an ASCII character.
      return allOf(
        `c.record_id BETWEEN ${reading.literal(prefix)} AND ${reading.literal(`${prefix}\x7f`)}`,
        `c.record_id LIKE ${reading.literal(pattern)} ESCAPE '!'`,
      );
    });
    return anyOf(...predicates);
  }

  private counted(predicates: readonly string[]): Promise<string[]> {
    const { reading } = this.type.source.entryStore!;
    const types = typeNames(this.type).map((name) => reading.literal(name));
    const select = `SELECT c.record_id AS id FROM ${reading.tables.version} c`;
    const ofType = predicates.map((one) => allOf(`c.type IN (${types.join(', ')})`, one));
    return this.ids(this.managers.entries, select, ofType);
  }

  private async inTable(guesses: readonly Guess[]): Promise<string[]> {
    const { source, entities } = this.type;
    const { sql, reading } = source.appDialect!;
    const row = reading.rowOf('t');
    const predicates = guesses.map(({ parts, loose }) =>
      allOf(
        ...this.columns.map(
          (column, n) =>
            loose[n]?.near(row(column)) ??
            `${row(column)} = ${source.codecOf(column).idLiteral(parts[n]!.text) ?? 'NULL'}`,
        ),
      ),
    );
    const id = new RowExpressions(sql, source.codecOf).id(this.columns, row);
    const select = `SELECT ${id} AS id FROM ${reading.tableOf(entities[0]!.metadata)} t`;
    const ids = await this.ids(this.managers.tables, select, predicates);
    return ids.map((one) => idFromQuery(one, this.columns, source));
  }

  private async ids(
    manager: EntityManager,
    select: string,
    predicates: readonly string[],
  ): Promise<string[]> {
    if (predicates.length === 0) return [];
    const rows = await manager.query<{ id: string }[]>(
      `${select} WHERE ${anyOf(...new Set(predicates))} LIMIT ${MAX_CANDIDATES + 1}`,
    );
    if (rows.length <= MAX_CANDIDATES) return rows.map(({ id }) => id);
    throw new AuditError(
      'INVALID_FILTER',
      `No record of ${this.type.name} spells its key exactly so, and too many would have to be compared with it. ${USE_RECORD_ID}`,
    );
  }
}

function fits({ parts, loose }: Guess, candidate: KeyReading): boolean {
  return parts.every(({ text, prepared }, n) => {
    const [part, other] = [loose[n], candidate[n]!];
    if (!part) return other.text === text;
    return other.prepared != null && part.likeness(other.prepared) === part.likeness(prepared);
  });
}

/** Cuts a record id at the places where any text may follow a stem. */
function fixedPieces(stems: readonly Stem[]): string[] {
  if (stems.length === 1) return stems[0]!.isOpen ? [stems[0]!.text, ''] : [stems[0]!.text];
  const texts = stems.map(({ text, isOpen }) => `${JSON.stringify(text).slice(0, -1)}${isOpen ? '\0' : ''}"`);
  return `[${texts.join(',')}]`.split('\0');
}
