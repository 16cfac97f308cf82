import { createHash, createPrivateKey, createPublicKey, KeyObject, sign, verify } from 'node:crypto';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { isObject } from '../../errors/shape.js';

/** An Ed25519 key: PEM, or what node:crypto has made of it. */
export type SealKey = string | Buffer | KeyObject;

/** Signs with a key that is kept elsewhere, such as in a KMS. */
export interface SealSigner {
  readonly publicKey: SealKey;
  /** The 64 bytes of a plain Ed25519 signature. */
  sign(message: Buffer): Uint8Array | Promise<Uint8Array>;
}

/** With `until`, the key counts only for seals up to that number. */
export type TrustedKey = SealKey | { readonly key: SealKey; readonly until: number };

/** Parses a key. Its error never shows the key, which may be private. */
function parsed(what: string, key: SealKey, create: (key: string | Buffer) => KeyObject): KeyObject {
  let result: KeyObject | undefined;
  try {
    // An environment file often has its line breaks spelt out.
    const tidy = (pem: string): string => pem.replaceAll('\\n', '\n').replace(/^\uFEFF/, '');
    result = key instanceof KeyObject ? key : create(tidy(String(key)));
  } catch {
    // The error below covers this case too.
  }
  if (result?.asymmetricKeyType === 'ed25519') return result;
  throw new AuditError(
    'INVALID_OPTION',
    `${what} must be an Ed25519 key in PEM, without a passphrase. Make one with: openssl genpkey -algorithm ed25519`,
  );
}

function publicKeyOf(what: string, given: SealKey): KeyObject {
  const key = parsed(what, given, createPublicKey);
  return key.type === 'public' ? key : createPublicKey(key);
}

const idOf = (publicKey: KeyObject): string =>
  createHash('sha256')
    .update(publicKey.export({ type: 'spki', format: 'der' }))
    .digest('hex')
    .slice(0, 16);

export function signerOf(privateKey: SealKey): SealSigner {
  const key = parsed('"privateKey"', privateKey, createPrivateKey);
  if (key.type !== 'private') throw new AuditError('INVALID_OPTION', '"privateKey" is a public key.');
  return { publicKey: createPublicKey(key), sign: (message) => sign(null, message, key) };
}

/** The prefix keeps a key that also signs other things from being made to sign a seal. */
const messageFor = (statement: string): Buffer => Buffer.from(`nestjs-audit-trail seal\n${statement}`);

/** The keys whose seals count, and the one that signs. */
export class Keyring {
  /** The id of the key that signs. */
  readonly signerId?: string;
  private readonly trusted = new Map<string, { key: KeyObject; until: number }>();

  constructor(
    given: readonly TrustedKey[],
    private readonly signer?: SealSigner,
  ) {
    for (const one of [...(signer ? [signer.publicKey] : []), ...given]) {
      const { key: text, until } = isObject(one) && 'until' in one ? one : { key: one, until: Infinity };
      const key = publicKeyOf('A public key', text);
      if (until !== Infinity && !(Number.isSafeInteger(until) && until >= 0))
        throw new AuditError('INVALID_OPTION', 'The "until" of a public key must be the number of a seal.');
      this.trusted.set(idOf(key), { key, until });
      if (signer) this.signerId ??= idOf(key);
    }
  }

  /** Resolves to the signature in base64url. */
  async sign(statement: string): Promise<string> {
    let signature: Buffer;
    try {
      signature = Buffer.from(await this.signer!.sign(messageFor(statement)));
    } catch (cause) {
      throw new AuditError('UNAVAILABLE', `The signer has failed: ${messageOf(cause)}`, { cause });
    }
    // The signature is checked first, because a bad seal could never be taken out of the chain.
    if (verify(null, messageFor(statement), this.trusted.get(this.signerId!)!.key, signature))
      return signature.toString('base64url');
    throw new AuditError('INVALID_OPTION', `The signer's signature does not fit its "publicKey".`);
  }

  /** Why the signature does not count, if it does not. */
  fault(
    statement: string,
    signature: string,
    { key: id, number }: { key: string; number: number },
  ): string | undefined {
    const trusted = this.trusted.get(id);
    if (!trusted) return `is signed by an unknown key, ${id}`;
    const bytes = Buffer.from(signature, 'base64url');
    if (bytes.toString('base64url') !== signature || !verify(null, messageFor(statement), trusted.key, bytes))
      return 'does not match its signature';
    return number > trusted.until
      ? `is signed by a key that was retired after seal ${trusted.until}`
      : undefined;
  }
}
