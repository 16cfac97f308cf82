import type { DataSource, QueryRunner } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { WRITE_ACTIONS } from '../../../entities/audited.options.js';
import { insertEntries, type NewEntry } from '../../../trail/writing/insert-entries.js';
import {
  BLANK,
  type Draft,
  type Emptying,
  entryOf,
  type Item,
  type Pending,
  recordKey,
  type SourceTransaction,
} from '../record/draft.js';
import { PARTIAL } from '../record/row-changes.js';
import { Counters, type NewestEntry } from './counters.js';
import { failedTests } from './failed-tests.js';
import { writePeriod } from './plan-periods.js';
import { Screen, type ScreenSettings } from './screen.js';

type PendingDraft = Pending & { readonly item: Draft };
type KnownRecord = Record<'record_id', string> & Record<'action' | 'owner' | 'tenant', string | null>;

const PAGE = 1000;
const LARGE = 10_000;
const BARE_DELETE = { ...BLANK, action: 'delete', bookkeeping: `{${PARTIAL}}` };

/** Writes items in one transaction of the store. */
export class EntryWriter {
  constructor(
    private readonly entryStore: Dialect,
    private readonly runner: QueryRunner,
    private readonly source: DataSource,
    private readonly screening: ScreenSettings,
  ) {}

  async write(batch: readonly Pending[]): Promise<void> {
    let drafts: PendingDraft[] = [];
    for (const pending of batch) {
      const { item, transaction } = pending;
      if (item.kind === 'entry') {
        for (const link of item.unlinked ?? []) drafts.push({ item: link, transaction });
        drafts.push(pending as PendingDraft);
        continue;
      }
      await this.writeDrafts(drafts);
      drafts = [];
      if (item.kind === 'emptying') await this.empty(item, transaction);
      else await writePeriod(this.entryStore, this.runner, this.source, item, new Date(transaction.at));
    }
    await this.writeDrafts(drafts);
  }

  /** The items of XA transactions are saved in one statement, so where they are too large together, they share its room. */
  async jsonOfPrepared(prepared: Record<string, Item[]>): Promise<string> {
    const { entryStore, runner, screening } = this;
    const json = asciiJson(prepared);
    if (entryStore.sql.literal(json).length < screening.statementLimit / 2) return json;
    const lists = Object.values(prepared);
    const large = lists.flat().filter((item) => item.kind === 'entry' && item.changes.length > LARGE);
    const statementLimit = Math.floor(screening.statementLimit / 8 / large.length);
    const screen = new Screen(entryStore, runner, { ...screening, statementLimit, triesOut: false });
    for (const items of lists)
      for (const [n, item] of items.entries())
        if (large.includes(item)) items[n] = (await screen.pass([item as Draft]))[0]!;
    return asciiJson(prepared);
  }

  private async writeDrafts(all: readonly PendingDraft[]): Promise<void> {
    const failed = await failedTests(this.source, new Set(all.flatMap(({ item }) => item.test ?? [])));
    const wanted = all.filter(({ item: { test } }) => test === undefined || !failed.has(test));
    if (wanted.length === 0) return;
    const screen = new Screen(this.entryStore, this.runner, this.screening);
    const drafts = await screen.pass(wanted.map(({ item }) => item));
    const counters = new Counters(this.entryStore, this.runner);
    await counters.load(drafts);
    const links = drafts.filter(({ link }) => link?.needsNewest);
    const newestEntries = links.length > 0 ? await counters.newestEntriesOf(links) : undefined;

    const rows: NewEntry[] = [];
    for (const [n, item] of drafts.entries()) {
      const draft = newestEntries && item.link?.needsNewest ? withOwnership(item, newestEntries) : item;
      if (!draft) continue;
      const { type, recordId, owner, tenant } = draft;
      // The made-up id sorts after every stored id, and after those of earlier drafts.
      newestEntries?.set(recordKey(type, recordId), { id: 2 ** 52 + rows.length, owner, tenant });
      rows.push(entryOf(draft, counters.next(draft), wanted[n]!.transaction));
    }
    await insertEntries(this.entryStore, this.runner, rows, this.screening.statementLimit);
    await counters.save();
  }

  /** Writes a delete without values for each record that still exists according to the trail. */
  private async empty({ type, context, origin }: Emptying, transaction: SourceTransaction): Promise<void> {
    const { reading, sql } = this.entryStore;
    const { entry, version } = reading.tables;
    const ofRecord = (alias: string): string => `${alias}.type = c.type AND ${alias}.record_id = c.record_id`;
    const writes = WRITE_ACTIONS.map((action) => `'${action}'`).join(', ');
    for (let after = ''; ;) {
      const records = (await this.runner.query(
        `SELECT c.record_id, e.action, e.owner, e.tenant FROM (
           SELECT type, record_id FROM ${version} WHERE type = ${sql.literal(type)} ${after} ORDER BY record_id LIMIT ${PAGE}
         ) c LEFT JOIN ${entry} e ON ${ofRecord('e')}
           AND e.version = (SELECT max(w.version) FROM ${entry} w WHERE ${ofRecord('w')} AND w.action IN (${writes}))
         ORDER BY c.record_id`,
      )) as KnownRecord[];
      const drafts = records
        .filter(({ action }) => action !== null && action !== 'delete')
        .map(({ record_id: recordId, owner, tenant }) => ({
          type,
          recordId,
          owner,
          tenant,
          context,
          origin,
        }));
      await this.writeDrafts(drafts.map((draft) => ({ transaction, item: { ...BARE_DELETE, ...draft } })));
      if (records.length < PAGE) return;
      after = `AND record_id > ${sql.literal(records.at(-1)!.record_id)}`;
    }
  }
}

/** A store in any encoding takes this. */
const asciiJson = (value: object): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Gives a link its record's owner and tenant, or drops it for another class. Without entries, the topmost class counts. */
function withOwnership(draft: Draft, newestEntries: ReadonlyMap<string, NewestEntry>): Draft | undefined {
  const none = { id: 0, owner: null, tenant: null };
  const [newest] = draft
    .link!.classes.map((type) => ({ type, ...(newestEntries.get(recordKey(type, draft.recordId)) ?? none) }))
    .sort((a, b) => b.id - a.id);
  return newest?.type === draft.type ? { ...draft, owner: newest.owner, tenant: newest.tenant } : undefined;
}
