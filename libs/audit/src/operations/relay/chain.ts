import type { ModuleRef } from '@nestjs/core';
import { AuditError } from '../../errors/audit.error.js';
import { show, toList } from '../../errors/shape.js';
import { erasuresIn } from '../erasure/erasure-entry.js';
import { instanceOf } from '../../adapters/nest/providers.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { readableType, resolveCriteria } from '../../trail/reading/criteria.js';
import { withoutConcealed } from '../../trail/decoding/concealed.js';
import { EntryDecoder } from '../../trail/decoding/entry-decoder.js';
import type { Match } from '../../trail/reading/entry-query.js';
import type { AuditEntry } from '../../trail/entry.js';
import { changesField, rowMatches } from '../../trail/reading/row-matcher.js';
import {
  type AuditBatch,
  type EntryStep,
  ON_ERASURE,
  type ProcessorDefinition,
  type ProcessorFilter,
} from './processor.js';
import { withRows } from './rows/with-rows.js';
import type { Tenant } from '../../trail/tenants/tenants.js';

/** A processor with its filter and the steps before it. */
export class Chain {
  private readonly filter: ProcessorFilter;
  private match?: Match;

  private constructor(
    readonly definition: ProcessorDefinition,
    private readonly steps: readonly EntryStep[],
    private readonly registry: AuditRegistry,
    /** The last call of the processor, for whichever tenant. */
    private readonly turn: { last: Promise<unknown> } = { last: Promise.resolve() },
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

  /** The same processor for a tenant's entries, unless it does not follow tenants. */
  forTenant(tenant: Tenant): Chain | undefined {
    const { definition: own } = this;
    const definition = own.forTenant ? own.forTenant(tenant) : own;
    return definition && new Chain(definition, this.steps, tenant.registry, this.turn);
  }

  /** Throws if the filter names an unknown type, unless that may be in another trail. */
  async resolveFilter(): Promise<Match> {
    return (this.match ??= (await resolveCriteria(await this.ownFilter(), this.registry)).match);
  }

  private async ownFilter(): Promise<ProcessorFilter> {
    const { filter, registry } = this;
    if (filter.type === undefined || (registry.tenant === undefined && !registry.options.tenants))
      return filter;
    const known = [];
    for (const type of toList(filter.type))
      known.push(
        await readableType(type, registry).then(
          () => type,
          (error: unknown) => {
            if (!(error instanceof AuditError) || error.code !== 'UNKNOWN_TYPE') throw error;
            return [];
          },
        ),
      );
    const type = known.flat();
    return { ...filter, type, ...(type.length === 0 && { id: undefined }) };
  }

  /** Runs the batch after the previous one, even if that came from another data source. */
  call(batch: AuditBatch): Promise<void> {
    const result = this.turn.last.then(() => this.run(batch));
    this.turn.last = result.catch(() => undefined);
    return result;
  }

  private async run(batch: AuditBatch): Promise<void> {
    batch.signal.throwIfAborted();
    const entries = await this.entriesOf(batch);
    const portions = this.definition.options.rows
      ? withRows(this.registry.writersOf(batch.source), entries)
      : [entries];
    for await (const portion of portions) await this.process(portion, batch);
    const { processor } = this.definition;
    const erasures = processor[ON_ERASURE] ? erasuresIn(batch.rows) : [];
    if (erasures.length > 0) await processor[ON_ERASURE]!(erasures, batch);
  }

  private async process(given: AuditEntry[], batch: AuditBatch): Promise<void> {
    let entries = await this.accepted(given);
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
    return (await decoder.decodeAll(wanted))
      .filter((entry) => changesField(entry, match))
      .map(withoutConcealed);
  }

  private async accepted(entries: AuditEntry[]): Promise<AuditEntry[]> {
    const { if: predicate } = this.filter;
    if (!predicate) return entries;
    const verdicts = await Promise.all(entries.map(async (entry) => predicate(entry)));
    return entries.filter((_, position) => verdicts[position]);
  }
}
