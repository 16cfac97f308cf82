import type { ModuleRef } from '@nestjs/core';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { erasuresIn } from '../erasure/erasure-entry.js';
import { instanceOf } from '../../adapters/nest/providers.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { resolveCriteria } from '../../trail/reading/criteria.js';
import { EntryDecoder } from '../../trail/decoding/entry-decoder.js';
import type { Match } from '../../trail/reading/entry-query.js';
import type { AuditEntry } from '../../trail/entry.js';
import { rowMatches } from '../../trail/reading/row-matcher.js';
import {
  type AuditBatch,
  type EntryStep,
  ON_ERASURE,
  type ProcessorDefinition,
  type ProcessorFilter,
} from './processor.js';

/** A processor with its filter and the steps before it. */
export class Chain {
  private readonly filter: ProcessorFilter;
  private match?: Match;
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly definition: ProcessorDefinition,
    private readonly steps: readonly EntryStep[],
    private readonly registry: AuditRegistry,
  ) {
    const { filter = {} } = definition.options;
    this.filter = typeof filter === 'function' ? { if: filter } : filter;
  }

  static async of(
    definition: ProcessorDefinition,
    registry: AuditRegistry,
    moduleRef: ModuleRef,
  ): Promise<Chain> {
    const { name, through = [] } = definition.options;
    const steps = [];
    for (const type of through) {
      const step = await instanceOf(type, `through of ${name}`, moduleRef);
      if (typeof step.process !== 'function')
        throw new AuditError(
          'INVALID_OPTION',
          `The step ${type.name} of "${name}" has no method process(entries).`,
        );
      steps.push(step);
    }
    return new Chain(definition, steps, registry);
  }

  /** Throws if the filter names an unknown type. */
  async resolveFilter(): Promise<Match> {
    return (this.match ??= (await resolveCriteria(this.filter, this.registry)).match);
  }

  /** Runs the batch after the previous one, even if that came from another data source. */
  call(batch: AuditBatch): Promise<void> {
    const result = this.turn.then(() => this.run(batch));
    this.turn = result.catch(() => undefined);
    return result;
  }

  private async run(batch: AuditBatch): Promise<void> {
    batch.signal.throwIfAborted();
    await this.process(batch);
    const { processor } = this.definition;
    const erasures = processor[ON_ERASURE] ? erasuresIn(batch.rows) : [];
    if (erasures.length > 0) await processor[ON_ERASURE]!(erasures, batch);
  }

  private async process(batch: AuditBatch): Promise<void> {
    let entries = await this.entriesOf(batch);
    for (const step of this.steps) {
      if (entries.length === 0) return;
      const result = (await step.process(entries, batch)) ?? entries;
      if (!Array.isArray(result))
        throw new TypeError(
          `${step.constructor.name} must return an array of entries or nothing, not ${show(result)}.`,
        );
      entries = result;
    }
    if (entries.length > 0) await this.definition.processor.process(entries, batch);
  }

  /** The entries are decoded anew for each attempt, because the previous one may have changed them. */
  private async entriesOf({ rows, source }: AuditBatch): Promise<AuditEntry[]> {
    const match = await this.resolveFilter();
    const decoder = new EntryDecoder(this.registry.writersOf(source), source.dataSource.manager);
    const wanted = rows.filter((row) => rowMatches(row, match));
    const entries = await decoder.decodeAll(wanted);
    const { if: predicate } = this.filter;
    if (!predicate) return entries;
    const verdicts = await Promise.all(entries.map(async (entry) => predicate(entry)));
    return entries.filter((_, position) => verdicts[position]);
  }
}
