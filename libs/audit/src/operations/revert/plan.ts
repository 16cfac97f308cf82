import type { StoredRow } from '../history/record-table.js';
import type { AuditedEntity, Field, LinkField } from '../../entities/audited-entity.js';
import type { RevertConflict } from './conflict.js';
import type { SkippedChange } from './revert.options.js';
import type { FormerValue } from './trees/former-values.js';
import { isDerived } from './trees/tree.js';

/** Stands for a value that was redacted. */
export const REDACTED = Symbol('hidden');

/** A value that no entry holds, as SQL for each of the field's columns and as the entity would hold it. */
export class Given {
  constructor(
    readonly sql: readonly string[],
    readonly value: unknown,
  ) {}
}

/** One statement on one row. Without `now` it is an insert, and without `wanted` a delete. */
export interface Step {
  readonly entity: AuditedEntity;
  /** The row's record id before the statement. `wanted` is the one after it. */
  readonly now: string | null;
  readonly wanted: string | null;
  /** By path, a stored value, `REDACTED` or a `Given`. The key is never among them. */
  readonly values: ReadonlyMap<string, unknown>;
  /** The id of the newest entry that the step takes back. */
  readonly order: bigint;
  /** Whether it only completes or prepares another step, and so sets no stamps. */
  readonly isAuxiliary?: boolean;
  /** For an insert, the other class that the row has today. The statement is then an update. */
  readonly inPlaceOf?: AuditedEntity;
}

export interface RowPlan {
  readonly step: Step;
  /** The step entry by entry, newest first, for where constraints refuse it as a whole. */
  readonly parts: readonly Step[];
  /** The row at `step.now`. */
  readonly live?: StoredRow;
  /** Whether the step is a delete that needs no statement, because another step gives the row another class. */
  readonly isReplaced?: boolean;
}

/** A row of a join table that is to be there, or not. */
export interface LinkPlan {
  readonly entity: AuditedEntity;
  readonly recordId: string;
  readonly link: LinkField;
  /** The stored id at the other end. */
  readonly target: unknown;
  readonly isWanted: boolean;
  readonly isThere: boolean;
}

/** What a revert is to write. It is made and judged before any statement runs. */
export interface Plan {
  readonly rows: RowPlan[];
  readonly links: LinkPlan[];
  /** What the columns that a tree derives held before. No step writes those. */
  readonly former: FormerValue[];
  /** `force` overrides these, and the rest of the plan is made for that case. */
  readonly conflicts: RevertConflict[];
  readonly skipped: SkippedChange[];
}

export const emptyPlan = (): Plan => ({ rows: [], links: [], former: [], conflicts: [], skipped: [] });

export const fieldOf = ({ tracked, bookkeeping, fields }: AuditedEntity, path: string): Field | undefined =>
  [...tracked, ...bookkeeping, ...fields].find((field) => field.path === path);

/** Whether a step can hold the field. It cannot hold the key, nor what the database or a tree derives. */
export const isWritable = (field: Field): boolean =>
  !isDerived(field) &&
  !field.isGenerated &&
  !field.columns.every((column) => column.isPrimary || column.asExpression !== undefined);

/** Names the record that a step writes, by the id that it is to have. */
export const recordOf = ({ entity, now, wanted }: Step, field?: string): SkippedChange => ({
  type: entity.type,
  recordId: (wanted ?? now)!,
  ...(field !== undefined && { field }),
});
