import { aBoolean, aFunction, anObject, isObject, rule, type Rules } from '../../errors/shape.js';
import { detailRules } from '../../context/details.js';
import type { Change } from '../../trail/entry.js';
import { type AuditType, criteriaRules, type ReadOptions, readRules } from '../../trail/filter.js';

interface SharedOptions extends ReadOptions {
  /** Runs the whole revert, conflicts included, and rolls it back. */
  dryRun?: boolean;
  /** Overwrites later changes, lets a delete cascade, and skips what cannot be put back. */
  force?: boolean;
  /** The reason of the new entries. Default: that of the running scope. */
  reason?: string | null;
  /** Runs entity listeners and subscribers, except in a dry run. Default: the module's `revert.listeners`. */
  listeners?: boolean;
}

export interface RevertOptions extends SharedOptions {
  /** By property path: what to write in place of the old value. */
  values?: Readonly<Record<string, unknown>>;
}

export interface UndoOptions extends SharedOptions {
  /** As for `revert`, by type and record id: `{ User: { 7: { passwordHash } } }`. */
  values?: Readonly<Record<string, Readonly<Record<string, Readonly<Record<string, unknown>>>>>>;
  /** Takes back the writes of these types alone. The other records are listed in `skipped`. */
  only?: readonly AuditType[];
  /** Leaves the writes of these types as they are, and lists their records in `skipped`. */
  except?: readonly AuditType[];
}

export interface RevertedRecord {
  type: string;
  recordId: string;
  action: 'create' | 'update' | 'delete';
  /** From today's values to those that were put back. */
  changes: Record<string, Change>;
}

/** What was not put back: a property or a relation, or without `field` a whole record. */
export interface SkippedChange {
  type: string;
  /** It is empty for further records of the type, which are too many or which the caller may not see. */
  recordId: string;
  field?: string;
  /** A table whose rows the record's delete may have taken along, and to which no relation leads. `field` repeats it. */
  table?: string;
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
  listeners: aBoolean,
};

const isNested = (value: unknown, depth: number): boolean =>
  isObject(value) && (depth === 0 || Object.values(value).every((inner) => isNested(inner, depth - 1)));

const isTypeList = (value: unknown): value is unknown[] =>
  Array.isArray(value) && criteriaRules.type.accepts(value);

export const undoRules: Rules<UndoOptions> = {
  ...revertRules,
  only: rule(
    'a non-empty array of entities or their names',
    (value) => isTypeList(value) && value.length > 0,
  ),
  except: rule('an array of entities or their names', isTypeList),
  values: rule('by type and id, as in { User: { 7: { name } } }', (value) => isNested(value, 2)),
};
