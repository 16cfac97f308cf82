import type { QueryRunner } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { ErasableColumn } from '../../database/dialects/store-layout.js';
import type { ExactRow } from '../reading/exact-rows.js';

export const SEAL_PROCESSOR = 'seal';

/** One entry, and those of its columns that are to go and still hold something. */
export interface Erasing {
  readonly row: ExactRow;
  readonly columns: readonly ErasableColumn[];
}

/** Signs for the erasure or pruning of sealed entries, in its transaction. It gets the rows as they were before. */
export interface AmendmentSigner {
  erased(entryStore: Dialect, runner: QueryRunner, erasings: readonly Erasing[]): Promise<void>;
  /** Throws for an entry that no longer matches its seal. With `force` it only leaves that one unsigned. */
  pruned(entryStore: Dialect, runner: QueryRunner, rows: readonly ExactRow[], force: boolean): Promise<void>;
  /** Drops what is known of the last seal, after a test has emptied the trail. */
  forget(): void;
}

/** Checks the application's or a tenant's trail against its seals, for the routes, which cannot import the extension. */
export type SealVerifier = (
  tenant: string | undefined,
  onProgress: (progress: { done: number; total: number }) => unknown,
) => Promise<object>;

/** Whose data is erased. `types` are those of a record's entries, `actors` are all one person, and `also` the columns beyond the usual. */
export type ErasureTarget = { readonly also: readonly ErasableColumn[] } & (
  | { readonly types: readonly string[]; readonly recordId: string; readonly actors?: undefined }
  | { readonly actors: readonly Actor[] }
);

/** Holds data of the trail elsewhere: a feed or a copy. */
export interface Eraser {
  readonly name: string;
  /** Resolves to the number of its items or entries that are affected. */
  erase(target: ErasureTarget, dryRun: boolean): Promise<number>;
}
