import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { messageOf } from '../../../errors/audit.error.js';
import { runInScope } from '../../../context/scope.js';
import { pause, within } from '../../../context/timing/pause.js';
import type { FeedLists, Placement } from '../lists/feed-lists.js';
import type { FeedModel } from '../entities/feed-model.js';
import { addPeopleAttributes, type ItemDraft, type MadeItem, makeItem } from './item-maker.js';

const [MAX_WAITING, BATCH_SIZE] = [10_000, 500];
const [RETRY_MS, CLOSE_WAIT_MS] = [250, 2000];

/** Takes committed changes of entities that are not audited to Redis, after their write has returned. */
export class Outbox {
  private readonly logger = new Logger('Audit');
  private readonly closing = new AbortController();
  private readonly waiting: ItemDraft[] = [];
  /** One batch serves many requests, so it must have the actor and the transaction of none. */
  private readonly inOwnContext = runInScope({}, () => AsyncLocalStorage.snapshot());
  private sending?: Promise<void>;
  private isFailing = false;
  private dropped = 0;

  constructor(
    private readonly model: FeedModel,
    private readonly lists: FeedLists,
  ) {}

  add(draft: ItemDraft): void {
    // While Redis answers, even a huge commit is taken whole.
    if (this.isFailing && this.waiting.length >= MAX_WAITING) {
      if (this.dropped++ === 0)
        this.logger.error(`${MAX_WAITING} feed items are waiting for Redis. Further ones are dropped.`);
      return;
    }
    this.waiting.push(draft);
    this.sending ??= this.inOwnContext(() => this.send());
  }

  reportLoss(type: string, error: unknown): void {
    this.logger.error(
      `A feed item of ${type} is lost: ${messageOf(error)}`,
      error instanceof Error ? error.stack : undefined,
    );
  }

  async flush(): Promise<void> {
    if (this.sending && !this.isFailing) await within(CLOSE_WAIT_MS, this.sending, () => undefined);
  }

  async close(): Promise<void> {
    if (this.sending)
      await within(CLOSE_WAIT_MS, this.sending, () =>
        this.logger.error('Feed items are lost, because Redis did not take them before shutdown.'),
      );
    this.closing.abort();
  }

  private async send(): Promise<void> {
    await nextTurn();
    while (this.waiting.length > 0 && !this.closing.signal.aborted)
      await this.deliver(await this.prepare(this.waiting.splice(0, BATCH_SIZE)));
    this.sending = undefined;
  }

  private async prepare(drafts: readonly ItemDraft[]): Promise<Placement[]> {
    const made: MadeItem[] = [];
    for (const draft of drafts) {
      const item = await makeItem(draft, this.model.registry).catch((error) =>
        this.reportLoss(draft.fed.entity.type, error),
      );
      if (item) made.push(item);
    }
    await addPeopleAttributes(made, this.model).catch((error: unknown) =>
      this.logger.warn(`Feed items lack the attributes of their creator and target: ${messageOf(error)}`),
    );
    return made.flatMap((one) => {
      try {
        return this.lists.place(one);
      } catch (error) {
        this.reportLoss(one.fed.entity.type, error);
        return [];
      }
    });
  }

  private async deliver(placements: readonly Placement[]): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      try {
        await this.lists.add(placements);
        break;
      } catch (error) {
        if (!this.isFailing) this.logger.warn(`Feed items are waiting in memory. ${messageOf(error)}`);
        this.isFailing = true;
        await pause(RETRY_MS, signal);
      }
    }
    if (this.dropped > 0) this.logger.error(`${this.dropped} feed items were dropped while Redis was down.`);
    [this.isFailing, this.dropped] = [false, 0];
  }
}
