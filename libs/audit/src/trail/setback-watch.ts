import type { Query } from '../database/positions/backlog.js';
import {
  committed,
  findAgain,
  type Landmark,
  newestColumns,
  newestIn,
  type NewestRow,
  standsSql,
} from '../database/positions/landmark.js';
import type { AuditedDataSource } from './data-sources/audited-data-source.js';

/** Readers find one setback at different moments. A report after this long is of another, and is logged again. */
const SAME_SETBACK_MS = 600_000;

const watches = new WeakMap<AuditedDataSource, SetbackWatch>();

/**
 * Warns of a setback: the database has gone back to an earlier state. Each reader minds its own position. This
 * tells of the event even while the readers are busy, or run on another replica.
 */
export class SetbackWatch {
  /** The newest entry at the last look, and the entry that a reader got last. */
  private readonly landmarks: { newest?: Landmark; read?: Landmark } = {};
  private reportedAt = -Infinity;
  private clearedAt = '';

  private constructor(private readonly source: AuditedDataSource) {}

  static of(source: AuditedDataSource): SetbackWatch {
    if (!watches.has(source)) watches.set(source, new SetbackWatch(source));
    return watches.get(source)!;
  }

  noteRead(landmark: Landmark): void {
    this.landmarks.read = landmark;
  }

  /** Says that the entries until now are being removed on purpose. */
  noteClearing(): void {
    this.clearedAt = new Date().toISOString();
    Object.assign(this.landmarks, { newest: undefined, read: undefined });
  }

  /** Looks as part of a query that runs anyway. `select` adds the columns to it, and must see only what is committed. */
  async along<Row>(select: (columns: string) => Promise<Row[]>): Promise<Row[]> {
    const rows = await this.look(select, committed(this.source.entryStore!));
    if (rows[0]) this.landmarks.newest = newestIn(rows[0] as unknown as NewestRow);
    return rows;
  }

  /** Looks now. Where `query` can see entries that may yet roll back, it takes none of them for a landmark. */
  async check(query: Query, seesUncommitted: boolean): Promise<void> {
    const select = (columns: string): Promise<unknown[]> => query(`SELECT ${columns}`);
    await (seesUncommitted ? this.look(select, query) : this.along(select));
  }

  reportLost({ id, at }: Landmark, witness = 'this process'): void {
    if (at > this.clearedAt) this.report(`It lacks entry ${id} of ${at}, which ${witness} has seen.`);
  }

  /** `processor` has a stored position past the last entry. */
  reportAhead(processor: string): void {
    this.report(
      `The position of the processor "${processor}" is past its last entry, so that processor gets the last hour of entries again. If the database went back before that, rewind the processor to that time.`,
    );
  }

  report(evidence: string): void {
    const { name, settings } = this.source;
    if (performance.now() - this.reportedAt > SAME_SETBACK_MS)
      settings.warnings.withdraw('DATABASE_WENT_BACK', name);
    this.reportedAt = performance.now();
    settings.warnings.raise(
      'DATABASE_WENT_BACK',
      `The database of "${name}" has gone back, as after a failover to a standby that was behind, or a restore from a backup. ${evidence} Entry ids are given out again, so a consumer that drops repeats must compare "at" as well as "id". Processors go on with the new entries: check their destinations for changes that the database has lost. A restart ends this warning.`,
      name,
    );
  }

  private async look<Row>(select: (columns: string) => Promise<Row[]>, query: Query): Promise<Row[]> {
    const entryStore = this.source.entryStore!;
    const slots = (['newest', 'read'] as const).map((slot) => [slot, this.landmarks[slot]] as const);
    const checks = slots.map(([slot, landmark]) => `${standsSql(entryStore, landmark)} AS ${slot}_stands`);
    const rows = await select([newestColumns(entryStore), ...checks].join(', '));
    const [row] = rows as Record<string, unknown>[];
    for (const [slot, landmark] of slots) {
      if (!row || !landmark || Number(row[`${slot}_stands`]) === 1) continue;
      const found = await findAgain(entryStore, query, landmark);
      if (!found) this.reportLost(landmark);
      if (this.landmarks[slot] === landmark) this.landmarks[slot] = found;
    }
    return rows;
  }
}
