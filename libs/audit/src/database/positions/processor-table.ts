import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from '../dialects/dialect.js';
import { committed, type Landmark, standsSql } from './landmark.js';
import { Position } from './position.js';

/** A processor's row, without its position, which can be long. */
export interface ProcessorState {
  /** The term rises with each takeover and rewind, which voids what the last holder would still save. */
  readonly term: number;
  /** The holder is `null` once the lease has run out. */
  readonly holder: string | null;
  readonly hasDueEntries: boolean;
  /** What `sketchOf` gives for the stored position. */
  readonly sketch: string;
}

/** Runs a query that others may add columns to. */
export type Along = <Row>(select: (columns: string) => Promise<Row[]>) => Promise<Row[]>;

const SKETCH_LENGTH = 40;

/** A short text in which two positions mostly differ. */
export const sketchOf = (position: string, length = position.length): string =>
  `${length} ${position.slice(0, SKETCH_LENGTH)}`;

export function storedPosition(name: string, text: string): Position {
  const position = Position.parse(text);
  if (position) return position;
  throw new AuditError(
    'UNSUPPORTED_FORMAT',
    `The stored position of the processor "${name}" cannot be read. Rewind the processor, or forget it.`,
  );
}

/** One processor's row: its position, and the lease of the replica that runs it. */
export class ProcessorTable {
  private readonly table: string;
  private readonly isOwn: string;

  constructor(
    private readonly entryStore: Dialect,
    private readonly name: string,
  ) {
    this.table = entryStore.reading.tables.processor;
    this.isOwn = `name = ${this.text(name)}`;
  }

  async state(along: Along = (select) => select('1')): Promise<ProcessorState | undefined> {
    const { tailing, reading } = this.entryStore;
    type Row = Record<'term' | 'due' | 'size', unknown> & { holder: string | null; beginning: string };
    const [row] = await along((columns) =>
      committed(this.entryStore)<Row>(
        `SELECT term, CASE WHEN lease_until > ${tailing.clock} THEN holder END AS holder,
           (SELECT max(due) FROM ${reading.tables.parked} WHERE processor = ${this.text(this.name)}) AS due,
           length(seen) AS size, substr(seen, 1, ${SKETCH_LENGTH}) AS beginning, ${columns}
         FROM ${this.table} WHERE ${this.isOwn}`,
      ),
    );
    if (!row) return undefined;
    const { term, holder, due, beginning, size } = row;
    const sketch = sketchOf(beginning, Number(size));
    return { term: Number(term), holder, hasDueEntries: Number(due) > 0, sketch };
  }

  /** `origin` is the id after which the processor has been given every entry. `text` is the position as stored. */
  async load(): Promise<{ position: Position; text: string; origin: number } | undefined> {
    const { rows } = await this.entryStore.tailing.run<{ seen: string; origin: unknown }>(
      `SELECT seen, origin FROM ${this.table} WHERE ${this.isOwn}`,
    );
    const [row] = rows;
    return (
      row && { position: storedPosition(this.name, row.seen), text: row.seen, origin: Number(row.origin) }
    );
  }

  /** Does nothing where another replica was first. */
  async create(position: Position): Promise<void> {
    await this.entryStore.tailing.run(
      `INSERT INTO ${this.table} (name, seen, origin) VALUES (${this.text(this.name)}, '${position.encode()}', ${position.high})
       ${this.entryStore.writing.keepExisting(this.table, 'name')}`,
    );
  }

  claim(holder: string, length: number): Promise<boolean> {
    const { clock } = this.entryStore.tailing;
    return this.update(
      `holder = ${this.text(holder)}, term = term + 1, lease_until = ${clock} + ${length}`,
      `lease_until <= ${clock}`,
    );
  }

  renew(holder: string, length: number): Promise<boolean> {
    return this.update(`lease_until = ${this.entryStore.tailing.clock} + ${length}`, this.isHeldBy(holder));
  }

  release(holder: string): Promise<boolean> {
    return this.update('holder = NULL, lease_until = 0', this.isHeldBy(holder));
  }

  /**
   * Resolves to `false` where the holder's term is over, the row no longer has the position `from`, or the landmark
   * does not stand. So what a replica remembers of lost entries is never saved over a restored row.
   */
  save(holder: string, term: number, from: string, to: string, landmark?: Landmark): Promise<boolean> {
    const isUnchanged = `${this.isHeldBy(holder)} AND term = ${term} AND seen = '${from}'`;
    return this.update(`seen = '${to}'`, `${isUnchanged} AND ${standsSql(this.entryStore, landmark)} = 1`);
  }

  /** Counts a failed call, or with `null` notes that calls succeed again. */
  noteError(error: string | null): Promise<boolean> {
    return this.update(
      error === null ? 'error = NULL' : `error = ${this.text(error)}, retries = retries + 1`,
    );
  }

  rewind(position: Position): Promise<boolean> {
    const origin = `CASE WHEN origin < ${position.high} THEN origin ELSE ${position.high} END`;
    return this.update(`seen = '${position.encode()}', origin = ${origin}, term = term + 1`);
  }

  async remove(): Promise<void> {
    await this.entryStore.tailing.run(`DELETE FROM ${this.table} WHERE ${this.isOwn}`);
  }

  private async update(assignments: string, condition = 'TRUE'): Promise<boolean> {
    const statement = `UPDATE ${this.table} SET ${assignments} WHERE ${this.isOwn} AND ${condition}`;
    return (await this.entryStore.tailing.run(statement)).affected > 0;
  }

  private isHeldBy(holder: string): string {
    return `holder = ${this.text(holder)}`;
  }

  private text(value: string): string {
    return this.entryStore.sql.literal(value);
  }
}
