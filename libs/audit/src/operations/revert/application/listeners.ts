import type { QueryRunner } from 'typeorm';
import { asInTransaction, broadcast } from '../../../adapters/typeorm/runner-state.js';
import type { TrailReader } from '../../history/trail-reader.js';
import type { LinkPlan, Plan, RowPlan } from '../plan.js';
import { hasEffect } from '../reverted-records.js';
import { RowEvent } from './row-event.js';

/** Runs the application's entity listeners and subscribers around a plan. As in `save`, all run before its first write or after its last. */
export class Listeners {
  private readonly events = new Map<RowPlan, RowEvent>();

  constructor(
    private readonly reader: TrailReader,
    private readonly runner: QueryRunner,
  ) {}

  /** Returns the plan with the values that the listeners have set. */
  async before(plan: Plan): Promise<Plan> {
    const { reader, runner, events } = this;
    const isHeard = ({ step }: RowPlan): boolean =>
      step.entity.metadata.listeners.length > 0 || runner.connection.subscribers.length > 0;
    await asInTransaction(runner, async () => {
      for (const row of plan.rows)
        if (isHeard(row) && hasEffect(row, reader)) events.set(row, await RowEvent.of(row, reader));
      await this.tell('Before', plan.links);
    });
    return { ...plan, rows: plan.rows.map((row) => events.get(row)?.amended() ?? row) };
  }

  after(links: readonly LinkPlan[]): Promise<void> {
    return asInTransaction(this.runner, async () => {
      for (const event of this.events.values()) await event.refresh();
      await this.tell('After', links);
    });
  }

  private async tell(moment: 'Before' | 'After', links: readonly LinkPlan[]): Promise<void> {
    for (const row of this.events.values())
      for (const event of row.events)
        await broadcast(this.runner, `${moment}${event}`, row.argumentsOf(event));
    // TypeORM announces a join row with the join table's metadata and no entity.
    for (const { link, isWanted, isThere } of links)
      if (isWanted !== isThere)
        await broadcast(this.runner, `${moment}${isWanted ? 'Insert' : 'Remove'}`, [link.junction]);
  }
}
