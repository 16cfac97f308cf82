import { readFileSync } from 'node:fs';
import { AuditError } from '../../errors/audit.error.js';

/** `what` begins the sentence of an error, which never shows the text. */
export function readText(what: string, file: string): string {
  // A key that was given in the place of its file.
  const refusal = (problem: string): AuditError =>
    new AuditError(
      'INVALID_OPTION',
      `${what} ${file.includes('-----') ? 'is a path, and' : file} ${problem}.`,
    );
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw refusal(`cannot be read (${String((error as { code?: unknown }).code)})`);
  }
  try {
    // PowerShell writes UTF-16.
    return new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0] as 0xff] ?? 'utf-8', {
      fatal: true,
    }).decode(bytes);
  } catch {
    throw refusal('is neither UTF-8 nor UTF-16');
  }
}
