import type { DataSource } from 'typeorm';
import { parseLsn } from './lsn.js';

/** Whether the source would take any reader of its log for a synchronous standby. */
const TAKES_ANY_STANDBY = `strpos(current_setting('synchronous_standby_names'), '*') > 0`;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);

/** Moves a slot that has no reader up to the stored position, where `Feedback` may not do that. */
export async function advanceIdleSlot(dataSource: DataSource, slot: string, position: string): Promise<void> {
  await dataSource.query(
    `SELECT pg_replication_slot_advance(slot_name, $2) FROM pg_replication_slots
     WHERE slot_name = $1 AND confirmed_flush_lsn < $2 AND ${TAKES_ANY_STANDBY}`,
    [slot, position],
  );
}

/**
 * Tells the source how far the store has come. The slot moves with the flushed position, but a reader that reports one
 * can be chosen as a synchronous standby: commits would then wait for the follower, and no longer for a real standby.
 * Where the source would do that, it gets only the written position, which is enough to let it shut down.
 */
export class Feedback {
  private confirmed: string;
  private isSending = false;
  private isDue = false;
  private wantsReply = false;

  /** `onWithheld` is called when the slot has stayed behind the store. */
  constructor(
    private readonly dataSource: DataSource,
    private stored: string,
    private readonly send: (message: Buffer) => void,
    private readonly onWithheld: (isPing: boolean) => void,
  ) {
    this.confirmed = stored;
  }

  acknowledge(position: string): void {
    this.stored = position;
    void this.report();
  }

  ping(): void {
    this.wantsReply = true;
    void this.report();
  }

  private async report(): Promise<void> {
    this.isDue = true;
    if (this.isSending) return;
    for (this.isSending = true; this.isDue;) {
      const { stored, wantsReply } = this;
      this.isDue = this.wantsReply = false;
      // The setting is read each time, because a cluster manager changes it when a standby is lost.
      const takesAny = await this.dataSource
        .query<[{ any: boolean }]>(`SELECT ${TAKES_ANY_STANDBY} AS "any"`)
        .then(
          ([{ any }]) => any,
          () => undefined,
        );
      const message = Buffer.alloc(34);
      message.write('r');
      message.writeBigUInt64BE(parseLsn(stored), 1);
      if (takesAny === false)
        for (const offset of [9, 17]) message.writeBigUInt64BE(parseLsn((this.confirmed = stored)), offset);
      message.writeBigInt64BE(BigInt(Date.now() - POSTGRES_EPOCH_MS) * 1000n, 25);
      message.writeUInt8(Number(wantsReply), 33);
      this.send(message);
      if (takesAny && stored !== this.confirmed) this.onWithheld(wantsReply);
    }
    this.isSending = false;
  }
}
