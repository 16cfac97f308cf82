import { readFileSync } from 'node:fs';
import { AuditError } from '../../errors/audit.error.js';

/** Reads a UTF-8 or UTF-16 file. `what` names it in errors, which never show its text. */
export function readText(what: string, file: string): string {
  // A user may pass the key itself in place of its path, and the error must not repeat that.
  const subject = `${what} ${file.includes('-----') ? 'is a path, and' : file}`;
  const refusal = (problem: string): AuditError => new AuditError('INVALID_OPTION', `${subject} ${problem}.`);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw refusal(`cannot be read (${String((error as { code?: unknown }).code)})`);
  }
  try {
    // PowerShell writes UTF-16.
    const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0] as 0xff] ?? 'utf-8';
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw refusal('is neither UTF-8 nor UTF-16');
  }
}
