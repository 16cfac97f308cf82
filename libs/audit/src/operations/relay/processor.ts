import type { Type } from '@nestjs/common';
import type { ErasureNotice } from '../erasure/erasure-entry.js';
import type { Landmark } from '../../database/positions/landmark.js';
import type { Position } from '../../database/positions/position.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import type { AuditEntry } from '../../trail/entry.js';
import type { AuditCriteria } from '../../trail/filter.js';
import type { Tenant } from '../../trail/tenants/tenants.js';

/** What a call of `process` is about. */
export interface AuditBatch {
  /** The data source that holds the entries. Their ids are unique within it. */
  readonly dataSource: string;
  /** The attached tenant that the entries are of. Absent for the application's own data sources. */
  readonly tenant?: string;
  /** Aborts when the application shuts down, or when this replica no longer runs the processor. */
  readonly signal: AbortSignal;
  /** @internal */
  readonly source: AuditedDataSource;
  /** @internal The rows as stored, before any filter. */
  readonly rows: readonly EntryRow[];
  /** @internal The position before these rows. It is absent when a parked entry is retried. */
  readonly position?: Position;
  /** @internal An entry that is no older than these rows, or than any that the position has seen. */
  readonly landmark?: Landmark;
}

/** A class marked `@AuditProcessor`. An error makes the relay call it again with the same entries. */
export interface EntryProcessor {
  process(entries: AuditEntry[], batch: AuditBatch): unknown;
}

/** A step before a processor. It returns the entries for the next step, or nothing to pass on those it got. */
export interface EntryStep {
  process(entries: AuditEntry[], batch: AuditBatch): AuditEntry[] | void | Promise<AuditEntry[] | void>;
}

export type EntryPredicate = (entry: AuditEntry) => boolean | Promise<boolean>;

export interface ProcessorFilter extends AuditCriteria {
  if?: EntryPredicate;
}

/** A time starts at the first entry of that time or later. */
export type StartingPoint = 'now' | 'beginning' | Date;

export interface RetryOptions {
  /** The attempts before an entry is parked. Default 6. With `Infinity` none is, so none is ever overtaken. */
  attempts?: number;
  /** Milliseconds before the second attempt. It doubles with each further one. Default 250. */
  delay?: number;
  /** The longest wait. Default 30,000. */
  maxDelay?: number;
}

export interface ProcessorOptions {
  /** Names its position in the database, so a new name starts anew. */
  name: string;
  filter?: ProcessorFilter | EntryPredicate;
  /** Where it starts the first time. Default: `now`. */
  from?: StartingPoint;
  /** Steps that the entries pass first, in order. The whole chain has one position, and is retried as one. */
  through?: readonly Type<EntryStep>[];
  /** The most entries in one call, which gets fewer where they are large. Default 500. */
  batchSize?: number;
  /** Gives each entry the whole row `before` and `after` it: see `AuditEntryWithRows`. */
  rows?: boolean;
  retry?: RetryOptions;
  /** The data sources to follow. Default: all that are audited, and every attached tenant. */
  dataSource?: string | readonly string[];
}

/** A method of a built-in processor, called once at start with the data sources that it will follow. */
export const PREPARE = Symbol.for('nestjs-audit-trail.prepare');
/** A method of a built-in processor, called after a batch with erasures, whatever the filter. */
export const ON_ERASURE = Symbol.for('nestjs-audit-trail.on-erasure');
/** Marks a processor that can follow only one entry table. */
export const IS_COPY = Symbol.for('nestjs-audit-trail.is-copy');
export interface BuiltInHooks {
  readonly [IS_COPY]?: boolean;
  [PREPARE]?(registry: AuditRegistry, sources: readonly AuditedDataSource[], name: string): Promise<void>;
  [ON_ERASURE]?(erasures: readonly ErasureNotice[], batch: AuditBatch): Promise<void>;
}

export interface ProcessorDefinition {
  readonly options: ProcessorOptions;
  readonly processor: EntryProcessor & BuiltInHooks;
  /** The definition that serves an attached tenant, or none. Default: this one. */
  forTenant?(tenant: Tenant): ProcessorDefinition | undefined;
  /** Whether only tenants have work for it. */
  readonly isForTenantsOnly?: boolean;
  /** Replaces reading and `process` for a processor that keeps its own position. `rest` is the pause in ms. */
  advance?(source: AuditedDataSource): Promise<{ position: Position; rest: number }>;
  /** Runs before each read. If the destination has lost entries, it can `rewind` to just after an id. */
  recover?(source: AuditedDataSource, origin: number, rewind: (id: number) => Promise<void>): Promise<void>;
}
