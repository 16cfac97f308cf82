import { AuditError } from '../../errors/audit.error.js';
import type { RecordTrail } from './record-trail.js';
import { isErased, type StoredEntry } from './stored-entry.js';

/** A moment of the whole trail. */
export interface Moment {
  readonly time: Date;
  /** The last entry that counts. It is more exact than the time, which many entries can share. */
  readonly entryId?: bigint;
}

/** A place in one record's history: after this many entries, and in this period of its type. */
export interface Point {
  readonly version: number;
  readonly period: number;
  readonly moment: Moment;
  /** Whether a version was asked for, so that any moment of that version will do. */
  readonly isVersion: boolean;
}

export const prunedError = (trail: RecordTrail, what: string): AuditError =>
  new AuditError(
    'PAST_UNKNOWN',
    `${what} of ${trail.name} cannot be known, because its entries were pruned.`,
  );

/** A `catch` handler that turns an unknowable past into `undefined`. */
export function ignoreUnknownPast(error: unknown): undefined {
  if (!(error instanceof AuditError && error.code === 'PAST_UNKNOWN')) throw error;
}

export function refuseErased(entries: readonly (StoredEntry | undefined)[]): void {
  const erased = entries.find((entry) => entry && isErased(entry));
  if (!erased) return;
  const { type, record_id: recordId } = erased.row;
  throw new AuditError(
    'PAST_UNKNOWN',
    `The values of ${type} ${recordId} were erased, so version ${erased.version} cannot be gone back to or taken back.`,
  );
}

export async function requireEntry(trail: RecordTrail, version: number): Promise<StoredEntry> {
  if (version > trail.head) {
    const last = trail.head === 0 ? 'It has no entries' : `Its last is ${trail.head}`;
    throw new AuditError('UNKNOWN_VERSION', `${trail.name} has no version ${version}. ${last}.`);
  }
  const entry = await trail.entry(version);
  if (entry) return entry;
  throw prunedError(trail, `Version ${version}`);
}

export const pointBefore = (trail: RecordTrail, entry: StoredEntry): Point => ({
  version: entry.version - 1,
  period: trail.lineage.periodOf(entry),
  moment: { time: new Date(entry.row.at), entryId: entry.id - 1n },
  isVersion: true,
});

/** Version 0 is the row before its first entry. */
export async function pointOfVersion(trail: RecordTrail, version: number): Promise<Point> {
  if (version > 0) {
    const entry = await requireEntry(trail, version);
    return {
      ...pointBefore(trail, entry),
      version,
      moment: { time: new Date(entry.row.at), entryId: entry.id },
    };
  }
  if (trail.pruned) throw prunedError(trail, 'Version 0');
  if (trail.head > 0) return pointBefore(trail, await requireEntry(trail, 1));
  return { version, period: trail.lineage.latest, moment: { time: new Date() }, isVersion: true };
}

export async function pointOfMoment(trail: RecordTrail, moment: Moment): Promise<Point> {
  const { time } = moment;
  const entry = await trail.lastAt(moment);
  const { pruned, lineage } = trail;
  if (!entry && pruned && pruned.at > time) throw prunedError(trail, `The state at ${time.toISOString()}`);
  const period = lineage.periodAt(moment);
  return {
    version: entry?.version ?? pruned?.version ?? 0,
    // The clocks of an entry and of a manifest can differ by the length of a statement.
    period: entry ? Math.max(period, lineage.periodOf(entry)) : period,
    moment,
    isVersion: false,
  };
}
