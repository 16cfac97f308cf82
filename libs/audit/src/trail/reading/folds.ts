// Sums up long runs of entries, so that a page can show a bulk write as one line and go on to what came before it.
import type { AuditEntry, AuditPage } from '../entry.js';
import type { EntryHead } from './entry-query.js';

/** A run of up to this many entries is listed in full. */
const MAX_UNFOLDED = 10;
/** Outside a request, only nearness in time tells that entries belong to one write. */
const MAX_PAUSE_MS = 1000;

export interface Fold {
  count: number;
  kinds: { type: string; action: string; count: number }[];
  since: Date;
  until: Date;
}

export interface FoldedPage extends AuditPage {
  /** An entry with a `fold` is the last of a run, and stands for all of it. */
  items: (AuditEntry & { fold?: Fold })[];
}

interface Member {
  readonly head: EntryHead;
}

function belongTogether(one: EntryHead, other: EntryHead): boolean {
  if (one.request_id !== null || other.request_id !== null) return one.request_id === other.request_id;
  const isAlike = (['type', 'action', 'actor_type', 'actor_id'] as const).every(
    (column) => one[column] === other[column],
  );
  const pause = Math.abs(Date.parse(one.at) - Date.parse(other.at));
  return isAlike && one.record_id !== other.record_id && pause <= MAX_PAUSE_MS;
}

/** The lines of one page. It keeps only one entry of a long run. */
export class Folder<Found extends Member> {
  readonly lines: { found: Found; fold?: Fold }[] = [];
  private run?: Fold;

  constructor(private readonly limit: number) {}

  get isInLongRun(): boolean {
    return this.lines.at(-1)?.fold !== undefined;
  }

  /** Returns false, and takes nothing, where the entry begins a new run and the page is full. */
  add(found: Found): boolean {
    const { lines } = this;
    const { type, action } = found.head;
    const at = new Date(found.head.at);
    if (!this.run || !belongTogether(lines.at(-1)!.found.head, found.head)) {
      if (lines.length >= this.limit) return false;
      this.run = { count: 0, kinds: [], since: at, until: at };
    }
    const { run } = this;
    const kind = run.kinds.find((one) => one.type === type && one.action === action);
    if (kind) kind.count += 1;
    else run.kinds.push({ type, action, count: 1 });
    if (at < run.since) run.since = at;
    if (at > run.until) run.until = at;
    const isLong = ++run.count > MAX_UNFOLDED;
    if (isLong) lines.length -= this.isInLongRun ? 1 : MAX_UNFOLDED;
    lines.push({ found, ...(isLong && { fold: run }) });
    return true;
  }
}
