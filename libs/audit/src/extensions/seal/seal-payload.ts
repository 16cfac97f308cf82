import { AuditError } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import type { ErasableColumn } from '../../database/dialects/store-layout.js';

export const SEAL_FORMAT = 1;

/** What a seal says. */
export interface SealPayload {
  readonly format: number;
  /** Random, and the same in all seals of one trail. */
  readonly trail: string;
  readonly number: number;
  /** The hash of the statement before. */
  readonly previous: string | null;
  readonly at: string;
  readonly key: string;
  /** The entries that are sealed, or that never will be there. */
  readonly position: string;
  readonly kind: 'begin' | 'entries' | 'erase' | 'prune';
  /** The entries that it is about, and the digest of their hashes. */
  readonly ids: string;
  readonly digest: string;
  /** For an erasure, the ids by column. */
  readonly columns?: Partial<Record<ErasableColumn, string>>;
}

/**
 * A seal, as proof of how far the trail had come. It is plain JSON and no secret. Keep it where the database's
 * administrators cannot change it.
 */
export interface Checkpoint {
  /** Counts the seals from 0. */
  number: number;
  /** ISO 8601. */
  at: string;
  /** The signed text. */
  statement: string;
  signature: string;
}

export type StoredSeal = Omit<Checkpoint, 'at'>;

/** `undefined` where the text is no statement. What it says counts only once its signature has been checked. */
export function parsePayload(text: string): SealPayload | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return isObject(parsed) &&
      ['trail', 'key', 'position', 'at'].every((name) => typeof parsed[name] === 'string')
      ? (parsed as unknown as SealPayload)
      : undefined;
  } catch {
    return undefined;
  }
}

export const NO_SEAL = 'There is no seal: the trail was never sealed, or its seals were removed.';

export const sealBroken = (what: string): AuditError =>
  new AuditError('SEAL_BROKEN', `${what} Run "audit-trail verify" with your latest checkpoint.`);

export function payloadOf({ number, statement }: StoredSeal): SealPayload {
  const parsed = parsePayload(statement);
  if (parsed?.number !== number) throw sealBroken(`Seal ${number} cannot be read.`);
  if (parsed.format !== SEAL_FORMAT)
    throw new AuditError(
      'UNSUPPORTED_FORMAT',
      `Seal ${number} is of a later release. Upgrade nestjs-audit-trail.`,
    );
  return parsed;
}

export const checkpointOf = (seal: StoredSeal): Checkpoint => ({
  number: seal.number,
  at: payloadOf(seal).at,
  statement: seal.statement,
  signature: seal.signature,
});
