import type { SkippedTenants } from '../../../trail/tenants/tenant-choice.js';

/** Something that does not match what was signed. */
export interface SealProblem {
  /**
   * Of an entry: `altered`, `removed`, `inserted` or `reordered`. `seal`: a seal or its hashes were replaced or removed.
   * `truncated`: the newest seals are gone. `checkpoint`: the trail is not the one that the checkpoint was taken of.
   */
  kind: 'altered' | 'removed' | 'inserted' | 'reordered' | 'seal' | 'truncated' | 'checkpoint';
  message: string;
  dataSource: string;
  entryId?: string;
  /** The seal's number. */
  seal?: number;
}

export interface VerifyResult extends SkippedTenants {
  /** Whether there is no problem. It says nothing of unsealed entries. */
  ok: boolean;
  /** The sealed entries that were compared with their seal. */
  checked: number;
  /** The entries that no seal covers yet. */
  unsealed: number;
  /** The first 1,000 problems. */
  problems: SealProblem[];
  problemCount: number;
  /** Of the checked entries, those that a signed erasure has changed. */
  erased: number;
  /** The sealed entries that a signed pruning has removed. */
  pruned: number;
  seals: number;
}

export type Problem = Omit<SealProblem, 'dataSource'>;
export type Report = (problem: Problem) => void;

export const MAX_PROBLEMS = 1000;
