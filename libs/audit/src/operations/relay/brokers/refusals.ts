import type { AuditEntry } from '../../../trail/entry.js';

/** How often an entry must fail, while the broker is shown to be there, before it counts as refused. */
const STRIKES = 3;
const MAX_REMEMBERED = 1000;

/** One processor serves several entry tables, so the id alone does not name an entry. */
const keyOf = ({ id, at, type, recordId }: AuditEntry): string => `${id} ${+at} ${type} ${recordId}`;

/** The entries that a broker refuses, and those that it is suspected to. */
export class Refusals {
  private readonly known = new Map<string, { strikes: number; error: unknown }>();

  /** Returns the refusal of the first entry that has one. */
  among(entries: readonly AuditEntry[]): { error: unknown } | undefined {
    if (this.known.size === 0) return undefined;
    return entries.map((entry) => this.known.get(keyOf(entry))).find((one) => one && one.strikes >= STRIKES);
  }

  suspect(entry: AuditEntry, error: unknown): void {
    this.note(entry, error, (this.known.get(keyOf(entry))?.strikes ?? 0) + 1);
  }

  refuse(entry: AuditEntry, error: unknown): void {
    this.note(entry, error, STRIKES);
  }

  clear(entry: AuditEntry): void {
    if (this.known.size > 0) this.known.delete(keyOf(entry));
  }

  private note(entry: AuditEntry, error: unknown, strikes: number): void {
    this.known.set(keyOf(entry), { strikes, error });
    if (this.known.size > MAX_REMEMBERED) this.known.delete(this.known.keys().next().value!);
  }
}
