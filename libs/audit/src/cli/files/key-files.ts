import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { TrustedKey } from '../../operations/seals/keys.js';
import type { Checkpoint } from '../../operations/seals/seal-payload.js';
import { readText } from './text-file.js';

/** Reads the file of `--key`, else the variable AUDIT_SEAL_KEY, which holds the PEM itself. */
export const privateKeyFrom = (file?: string): string | undefined =>
  file === undefined ? process.env.AUDIT_SEAL_KEY || undefined : readText('The key file', file);

/** A file can hold several keys. Those of `old.pem@1200` are trusted only up to seal 1200. */
export function publicKeysFrom(files: readonly string[]): TrustedKey[] {
  return files.flatMap((given) => {
    const [, file = given, until] = /^(.*)@(\d+)$/.exec(given) ?? [];
    const text = readText('The key file', file);
    return (text.match(/-----BEGIN[^]*?-----END[^-]*-----/g) ?? [text]).map((key) =>
      until ? { key, until: Number(until) } : key,
    );
  });
}

/** A file has one checkpoint, an array of them, the output of `seal --json`, or one on each line. */
export function checkpointsFrom(file: string): Checkpoint[] {
  const text = readText('The checkpoint file', file);
  const parse = (json: string): readonly Checkpoint[] => {
    const parsed = JSON.parse(json) as Checkpoint & { checkpoints?: Checkpoint[] };
    return toList(parsed.checkpoints ?? parsed);
  };
  try {
    return [...parse(text)];
  } catch {
    return text
      .trim()
      .split(/\r\n?|\n/)
      .flatMap((line, n) => {
        try {
          return line.trim() === '' && n > 0 ? [] : parse(line);
        } catch {
          throw new AuditError(
            'INVALID_ARGUMENT',
            `The checkpoint file ${file} is not JSON, whole or at line ${n + 1}.`,
          );
        }
      });
  }
}
