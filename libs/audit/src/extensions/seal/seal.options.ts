import { AuditError } from '../../errors/audit.error.js';
import { aFunction, checkShape, isObject, rule, type Rules, wholeNumber } from '../../errors/shape.js';
import {
  Keyring,
  type SealKey,
  type SealSigner,
  signerOf,
  type TrustedKey,
} from '../../operations/seals/keys.js';
import type { Checkpoint } from '../../operations/seals/seal-payload.js';

export interface AuditSealOptions {
  /** Without it or a `signer`, the module only verifies. */
  privateKey?: SealKey;
  signer?: SealSigner;
  /** Further keys whose seals count, such as those from before a rotation. */
  publicKeys?: readonly TrustedKey[];
  /** Gets the newest seal after its commit, to keep it elsewhere. After an error it is called again. */
  onSeal?: (checkpoint: Checkpoint, about: { dataSource: string; tenant?: string }) => unknown;
  /** Milliseconds between two seals while there is no backlog. Default 1,000. */
  interval?: number;
}

const OPTIONS = 'The options of AuditSealModule';
/** Accepts anything. `keyringOf` checks these values itself, because no error may show a key. */
const checkedApart = rule('', () => true);

const rules: Rules<AuditSealOptions> = {
  privateKey: checkedApart,
  signer: checkedApart,
  publicKeys: checkedApart,
  onSeal: aFunction,
  interval: wholeNumber(5, 3_600_000),
};

/** Checks the options, and reads their keys. */
export function keyringOf(options: AuditSealOptions): Keyring {
  const refusal = (problem: string): AuditError => new AuditError('INVALID_OPTION', `${OPTIONS} ${problem}.`);
  if (!isObject(options)) throw refusal('must be an object');
  checkShape(OPTIONS, options, rules);
  const { privateKey, signer, publicKeys = [] } = options as AuditSealOptions;
  if (privateKey !== undefined && signer) throw refusal('take a "privateKey" or a "signer", not both');
  if (signer !== undefined && typeof signer?.sign !== 'function')
    throw refusal('need a "signer" with publicKey and sign(message)');
  if (!Array.isArray(publicKeys)) throw refusal('need an array for "publicKeys"');
  // An unset variable must not turn sealing off without a word.
  if (privateKey === undefined && !signer && (publicKeys.length === 0 || 'privateKey' in options))
    throw refusal('need a "privateKey" or a "signer". To verify only, give "publicKeys" alone');
  return new Keyring(publicKeys as TrustedKey[], privateKey === undefined ? signer : signerOf(privateKey));
}
