import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { AuditError } from '../../../errors/audit.error.js';
import { isStorableText } from '../../../context/storable-text.js';
import { parseArray } from '../../../entities/id-value.js';

/** Where a walk is. Each class has two legs: the records that had entries when it began, and then the other rows. */
export interface WalkCursor {
  readonly leg: number;
  /** The last record of this leg that is dealt with. */
  readonly after: string | null;
  /** The newest entry when the walk began. */
  readonly head: number;
  /** In a leg of rows, the last entry that was searched for a delete. */
  readonly seen: number;
  /** Whether the table is small enough for the first leg to have all records, in the order of their keys. */
  readonly isSorted: boolean;
}

const [CIPHER, IV_BYTES, TAG_BYTES] = ['aes-256-gcm', 12, 16] as const;
/** A veiled place is padded to a multiple of this, so that its length says little of the id. */
const PADDING = 96;
const MAX_VEILED = 16;

let processKey: Buffer | undefined;
const key = (): Buffer => (processKey ??= randomBytes(32));

const toJson = ({ leg, after, head, seen, isSorted }: WalkCursor): string =>
  JSON.stringify([leg, after, head, seen, isSorted]);

function fromJson(json: string): WalkCursor {
  const [leg, after, head, seen, isSorted] = parseArray(json) ?? [];
  return { leg, after, head, seen, isSorted } as WalkCursor;
}

export const encodeWalkCursor = (cursor: WalkCursor): string =>
  Buffer.from(toJson(cursor)).toString('base64url');

/**
 * A cursor as a caller has it. Its `open` place names no record that the caller may not see. A place further on may,
 * so it is encrypted. Replicas share no key: each adds a place of its own, or else goes on from the open one, which
 * repeats work but no row.
 */
export class GivenCursor {
  readonly open: WalkCursor;
  /** The furthest place that this process can read. */
  readonly furthest: WalkCursor;
  private readonly openText: string;
  private readonly foreign: string[];

  constructor(text: string) {
    const [openText = '', ...veiled] = text.split('.', MAX_VEILED + 1);
    this.openText = openText;
    this.open = fromJson(Buffer.from(openText, 'base64url').toString());
    const { leg, after, head, seen, isSorted } = this.open;
    const isValid =
      [leg, head, seen].every((one) => Number.isSafeInteger(one) && one >= 0) &&
      (after === null || (typeof after === 'string' && isStorableText(after))) &&
      typeof isSorted === 'boolean';
    if (!isValid || encodeWalkCursor(this.open) !== openText)
      throw new AuditError('INVALID_FILTER', '"cursor" must be the "next" of an earlier page, unchanged.');
    const places = veiled.map((one) => this.unveiled(one));
    this.furthest = places.find((place) => place) ?? this.open;
    this.foreign = veiled.filter((_, n) => !places[n]);
  }

  /** The next cursor, in which the caller can read only `open`. */
  veiling(open: WalkCursor, furthest: WalkCursor): string {
    const [openText, json, iv] = [encodeWalkCursor(open), toJson(furthest), randomBytes(IV_BYTES)];
    const cipher = createCipheriv(CIPHER, key(), iv).setAAD(Buffer.from(openText));
    const body = [cipher.update(json.padEnd(Math.ceil(json.length / PADDING) * PADDING)), cipher.final()];
    const own = Buffer.concat([iv, cipher.getAuthTag(), ...body]).toString('base64url');
    const others = openText === this.openText ? this.foreign.slice(0, MAX_VEILED - 1) : [];
    return [openText, own, ...others].join('.');
  }

  private unveiled(text: string): WalkCursor | undefined {
    const bytes = Buffer.from(text, 'base64url');
    try {
      const decipher = createDecipheriv(CIPHER, key(), bytes.subarray(0, IV_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(this.openText)).setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const json = Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]);
      return fromJson(json.toString().trimEnd());
    } catch {
      // Another process has written it.
      return undefined;
    }
  }
}
