import { aBoolean, aFunction, anObject, isObject, rule, type Rules } from '../../errors/shape.js';
import { detailRules } from '../../context/details.js';
import type { Change } from '../../trail/entry.js';
import { type ReadOptions, readRules } from '../../trail/filter.js';

interface SharedOptions extends ReadOptions {
  /** Runs the whole revert, conflicts included, and rolls it back. */
  dryRun?: boolean;
  /** Overwrites later changes, lets a delete cascade, and skips what cannot be put back. */
  force?: boolean;
  /** The reason of the new entries. Default: that of the running scope. */
  reason?: string | null;
}

export interface RevertOptions extends SharedOptions {
  /** By property path: what to write in place of the old value. */
  values?: Readonly<Record<string, unknown>>;
}

export interface UndoOptions extends SharedOptions {
  /** As for `revert`, by type and record id: `{ User: { 7: { passwordHash } } }`. */
  values?: Readonly<Record<string, Readonly<Record<string, Readonly<Record<string, unknown>>>>>>;
}

export interface RevertedRecord {
  type: string;
  recordId: string;
  action: 'create' | 'update' | 'delete';
  /** From today's values to those that were put back. */
  changes: Record<string, Change>;
}

/** What was left as it is: a property, or without `field` a whole record. */
export interface SkippedChange {
  type: string;
  recordId: string;
  field?: string;
}

export interface RevertResult {
  dryRun: boolean;
  /** The request id of the new entries, which `undo` takes. */
  requestId: string;
  records: RevertedRecord[];
  skipped: SkippedChange[];
}

/** What `onReverted` is told. */
export interface RevertEvent extends Omit<RevertResult, 'dryRun'> {
  /** The name of the attached data source, if the records are in one. */
  tenant?: string;
}

/** The module's option `revert`. */
export interface RevertSettings {
  /** Whether reverts run entity listeners and subscribers, unless a call says otherwise. Default: `false`. */
  listeners?: boolean;
  /** Is called once the writes of a revert or an undo are committed. Its errors are logged, and fail nothing. */
  onReverted?(event: RevertEvent): unknown;
}

export const revertSettingRules: Rules<RevertSettings> = { listeners: aBoolean, onReverted: aFunction };

export const revertRules: Rules<RevertOptions> = {
  ...readRules,
  dryRun: aBoolean,
  force: aBoolean,
  reason: detailRules.reason,
  values: anObject,
};

const isNested = (value: unknown, depth: number): boolean =>
  isObject(value) && (depth === 0 || Object.values(value).every((inner) => isNested(inner, depth - 1)));

export const undoRules: Rules<UndoOptions> = {
  ...revertRules,
  values: rule('by type and id, as in { User: { 7: { name } } }', (value) => isNested(value, 2)),
};
