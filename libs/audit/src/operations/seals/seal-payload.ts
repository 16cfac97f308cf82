import { AuditError } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';
import type { ErasableColumn } from '../../database/dialects/store-layout.js';
import { Position } from '../../database/positions/position.js';

export const SEAL_FORMAT = 1;

/** What a seal says. Its JSON text is the seal's `statement`, which is signed and stored. */
export interface SealPayload {
  readonly format: number;
  /** A random id that all seals of one trail share. */
  readonly trail: string;
  readonly number: number;
  /** The hash of the previous seal's statement. */
  readonly previous: string | null;
  readonly at: string;
  readonly key: string;
  /** The ids that are sealed so far, or that no entry will ever have. */
  readonly position: string;
  readonly kind: 'begin' | 'entries' | 'erase' | 'prune';
  /** The ids of the entries that this seal is about. `digest` covers their hashes. */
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

/** Returns `undefined` for text that is no payload. A payload counts only once its signature is checked. */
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

export function positionOf(seal: StoredSeal): Position {
  const position = Position.parse(payloadOf(seal).position);
  if (position) return position;
  throw sealBroken(`Seal ${seal.number} cannot be read.`);
}

export const checkpointOf = (seal: StoredSeal): Checkpoint => ({
  number: seal.number,
  at: payloadOf(seal).at,
  statement: seal.statement,
  signature: seal.signature,
});
