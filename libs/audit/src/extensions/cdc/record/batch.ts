import { type Draft, type Item, type Pending, recordKey, type SourceTransaction } from './draft.js';

const MAX_CHARACTERS = 4 << 20;
/** How many deletes may wait for the links that cascade from them. */
const MAX_AWAITING_LINKS = 20_000;

/** Collects the items for the next write to the store. */
export class Batch {
  private pending: Pending[] = [];
  private count = 0;
  private characters = 0;
  private readonly deletes = new Map<string, Draft>();

  constructor(private readonly size: number) {}

  get isEmpty(): boolean {
    return this.count === 0;
  }

  get isFull(): boolean {
    if (this.deletes.size > 0)
      return this.count >= Math.max(this.size, MAX_AWAITING_LINKS) || this.characters >= 4 * MAX_CHARACTERS;
    return this.count >= this.size || this.characters >= MAX_CHARACTERS;
  }

  add(item: Item, transaction: SourceTransaction): void {
    this.count += 1;
    if (item.kind === 'entry') {
      this.characters += item.changes.length + (item.test?.length ?? 0);
      if ((item.unlinked || this.deletes.size > 0) && this.joinsDelete(item)) return;
    }
    this.pending.push({ item, transaction });
  }

  endTransaction(): void {
    if (this.deletes.size > 0) this.deletes.clear();
  }

  take(): Pending[] {
    const { pending } = this;
    [this.pending, this.count, this.characters] = [[], 0, 0];
    this.deletes.clear();
    return pending;
  }

  /** Attaches a link's removal to its record's delete, so that the delete stays the record's last entry. */
  private joinsDelete(draft: Draft): boolean {
    const { type, recordId, link, unlinked } = draft;
    if (link) {
      const deleted = link.classes.flatMap((one) => this.deletes.get(recordKey(one, recordId)) ?? [])[0];
      if (deleted?.type === type) {
        const { owner, tenant, test } = deleted;
        const context = draft.context.actor_id === null ? deleted.context : draft.context;
        deleted.unlinked!.push({ ...draft, owner, tenant, test, context, link: undefined });
      }
      return deleted !== undefined;
    }
    if (unlinked) this.deletes.set(recordKey(type, recordId), draft);
    else this.deletes.delete(recordKey(type, recordId));
    return false;
  }
}
