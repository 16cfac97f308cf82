import { readFileSync } from 'node:fs';
import { AuditError } from '../../../errors/audit.error.js';
import { isName, isObject } from '../../../errors/shape.js';

/** Each text is PEM, or the path of a PEM file. */
export interface TlsOptions {
  /** The authority that the server's certificate must come from. Default: those that the system trusts. */
  ca?: string;
  /** The client's certificate and its key. */
  cert?: string;
  key?: string;
  /** `false` encrypts, and takes any certificate. */
  rejectUnauthorized?: boolean;
}

const PEMS = ['ca', 'cert', 'key'] as const;

/** The error shows no value, because one may be a private key. */
export function checkTls(option: string, tls: unknown): void {
  if (tls === undefined || typeof tls === 'boolean') return;
  const isRight = ([name, value]: [string, unknown]): boolean =>
    value === undefined ||
    (name === 'rejectUnauthorized'
      ? typeof value === 'boolean'
      : PEMS.includes(name as never) && isName(value));
  if (isObject(tls) && Object.entries(tls).every(isRight)) return;
  throw new AuditError(
    'INVALID_OPTION',
    `"${option}" must be true, false, or an object with any of ca, cert, key and rejectUnauthorized.`,
  );
}

/** Returns the `ssl` option, which pg and mysql2 take in the same form. */
export function sslOf(option: string, tls: boolean | TlsOptions): object | false {
  if (tls === false) return false;
  const { rejectUnauthorized = true, ...files } = tls === true ? {} : tls;
  const read = (name: (typeof PEMS)[number]): string | undefined => {
    const text = files[name];
    try {
      return text === undefined || text.includes('-----BEGIN') ? text : readFileSync(text, 'utf8');
    } catch (error) {
      throw new AuditError(
        'INVALID_OPTION',
        `"${option}.${name}" is neither PEM nor a file that can be read (${String((error as { code?: unknown }).code)}).`,
      );
    }
  };
  const pems = Object.fromEntries(PEMS.map((name) => [name, read(name)]));
  // Without `verifyIdentity`, mysql2 takes a certificate for any host name.
  return { ...pems, rejectUnauthorized, verifyIdentity: rejectUnauthorized };
}
