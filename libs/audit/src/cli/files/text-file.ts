import { createReadStream, readFileSync, statSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { AuditError } from '../../errors/audit.error.js';

/** PowerShell writes UTF-16. */
const decoderFor = (start: Buffer): TextDecoder =>
  new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[start[0] as 0xff] ?? 'utf-8', { fatal: true });

/** A user may pass a key itself in place of its path, and the error must not repeat that. */
const refusal = (what: string, file: string, problem: string): AuditError =>
  new AuditError('INVALID_OPTION', `${what} ${file.includes('-----') ? 'is a path, and' : file} ${problem}.`);

function readingProblem(error: unknown): string {
  const { code } = error as { code?: unknown };
  return code === 'ERR_ENCODING_INVALID_ENCODED_DATA'
    ? 'is neither UTF-8 nor UTF-16'
    : `cannot be read (${String(code)})`;
}

/** Reads a UTF-8 or UTF-16 file. `what` names it in errors, which never show its text. */
export function readText(what: string, file: string): string {
  try {
    const bytes = readFileSync(file);
    return decoderFor(bytes).decode(bytes);
  } catch (error) {
    throw refusal(what, file, readingProblem(error));
  }
}

/** As `readText`, a part at a time. */
export async function* streamText(what: string, file: string, maxBytes: number): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let size: number;
  let read = 0;
  try {
    size = statSync(file).size;
    if (size <= maxBytes)
      for await (const bytes of createReadStream(file) as AsyncIterable<Buffer>) {
        // A pipe does not tell its size.
        if ((read += bytes.length) > maxBytes) break;
        yield (decoder ??= decoderFor(bytes)).decode(bytes, { stream: true });
      }
  } catch (error) {
    throw refusal(what, file, readingProblem(error));
  }
  if (Math.max(size, read) > maxBytes)
    throw refusal(what, file, `is too large: the limit is ${maxBytes.toLocaleString('en')} bytes`);
}
