import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { insertEntries } from '../../../trail/writing/insert-entries.js';
import { UNREADABLE_JSON } from '../log/unreadable-value.js';
import { type Draft, entryOf } from '../record/draft.js';
import { reducedDraft } from './reduced-draft.js';

export interface ScreenSettings {
  /** The most bytes that the store takes in one statement. */
  readonly statementLimit: number;
  /** Whether to try each entry out first, because the store has refused a value. */
  readonly triesOut: boolean;
  onLoss(type: string, fields: readonly string[], cause: string): void;
}

/** No character takes more bytes in a statement, and nothing else of an entry takes more than the rest. */
const [BYTES_PER_CHARACTER, REST_BYTES] = [6, 10_000];
/** The versions of trial entries, which no record reaches. */
const TRIAL_VERSION = 2 ** 31 - 1;

const textsOf = ({ changes, bookkeeping, context }: Draft): string[] =>
  [changes, bookkeeping, context.meta, context.reason].map((text) => text ?? '');

/** Marks the values that cannot be stored as unknown, so that one row does not hold up the log behind it. */
export class Screen {
  constructor(
    private readonly entryStore: Dialect,
    private readonly runner: QueryRunner,
    private readonly settings: ScreenSettings,
  ) {}

  /** Resolves to the drafts in their order, each as the store takes it. */
  async pass(drafts: readonly Draft[]): Promise<Draft[]> {
    const passed: Draft[] = [];
    for (const draft of drafts) {
      if (this.fits(draft) && !textsOf(draft).some((text) => text.includes(UNREADABLE_JSON)))
        passed.push(draft);
      else passed.push(await this.reduced(draft));
    }
    return this.settings.triesOut ? this.triedOut(passed) : passed;
  }

  private async triedOut(drafts: Draft[]): Promise<Draft[]> {
    if (await this.isTaken(drafts)) return drafts;
    if (drafts.length === 1) return [await this.reduced(drafts[0]!, true)];
    const half = drafts.length >> 1;
    return [...(await this.triedOut(drafts.slice(0, half))), ...(await this.triedOut(drafts.slice(half)))];
  }

  private async reduced(whole: Draft, isRefused = false): Promise<Draft> {
    const { draft, fields } = await reducedDraft(
      whole,
      async (one) => this.fits(one) && (!isRefused || (await this.isTaken([one]))),
    );
    const cause = isRefused
      ? 'the store refused a value, so its entry lacks it'
      : this.fits(whole)
        ? 'a value in the log could not be decoded, so its entry lacks it'
        : `a value was too large for the store's limit of ${this.settings.statementLimit} bytes, so its entry lacks it`;
    this.settings.onLoss(draft.type, fields, cause);
    return draft;
  }

  /** This cannot be tried out, because a server ends the connection over a statement that is too long. */
  private fits(draft: Draft): boolean {
    const room = this.settings.statementLimit - REST_BYTES;
    const texts = textsOf(draft);
    const length = texts.reduce((sum, text) => sum + text.length, 0);
    if (length * BYTES_PER_CHARACTER <= room) return true;
    const { writing } = this.entryStore;
    const sizeOf = (text: string): number => Buffer.byteLength(writing.text?.(text) ?? text);
    return length <= room && texts.reduce((sum, text) => sum + sizeOf(text), 0) <= room;
  }

  private async isTaken(drafts: readonly Draft[]): Promise<boolean> {
    const { entryStore, runner, settings } = this;
    const transaction = { id: '', at: Date.now(), count: 0 };
    const rows = drafts.map((draft, n) => entryOf(draft, TRIAL_VERSION - n, transaction));
    await runner.query('SAVEPOINT audit_trial');
    let isTaken = true;
    try {
      await insertEntries(entryStore, runner, rows, settings.statementLimit);
    } catch (error) {
      if (!entryStore.writing.isBadValue(error)) throw error;
      isTaken = false;
    }
    await runner.query('ROLLBACK TO SAVEPOINT audit_trial');
    await runner.query('RELEASE SAVEPOINT audit_trial');
    return isTaken;
  }
}

/** A larger entry could not be read again, because a string holds at most 512 MB. */
const MAX_STATEMENT_BYTES = 200 << 20;

export async function statementLimitOf({ writing, tailing }: Dialect): Promise<number> {
  if (!writing.statementLimit) return MAX_STATEMENT_BYTES;
  const { rows } = await tailing.run<{ bytes: unknown }>(writing.statementLimit);
  return Math.min(Number(rows[0]!.bytes), MAX_STATEMENT_BYTES);
}
