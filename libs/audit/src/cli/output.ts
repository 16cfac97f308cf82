import { Writable } from 'node:stream';
import { CommanderError, InvalidArgumentError } from 'commander';
import { parseActor } from '../context/actor.js';
import { AuditError, messageOf } from '../errors/audit.error.js';
import { toExactJson } from '../trail/decoding/exact-json.js';

export const EXIT = { ok: 0, notOk: 1, failed: 2 };

const writeOut = process.stdout.write.bind(process.stdout);

/** Standard output, for a command's result and nothing else. */
export const results = new Writable({
  write: (chunk: Buffer, _encoding, done) => void writeOut(chunk, done),
});

/** Sends to standard error whatever the application's files print, such as dotenv's banner or a logger's lines. */
export function divertOutput(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
}

/** What a command has to say, to a program and to a person. */
export interface Report {
  readonly json: unknown;
  readonly lines: readonly string[];
  readonly exitCode?: number;
}

/** Escapes control characters, so that recorded text cannot move the cursor or forge a line. */
const harmless = (line: string): string =>
  line.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** Masks the passwords in URLs. One can hold any character, so everything up to the last @ is hidden. */
export const withoutPasswords = (text: string): string =>
  text
    .replace(/(:\/+[^:\s]*:).*@/g, '$1***@')
    // This covers a URL that was cut off before its @.
    .replace(/(:\/\/[^:\s/]*:)(?!\*\*\*@|\d+\/)\S+/g, '$1***')
    .replace(/(password=)[^&\s']+/gi, '$1***');

export function printReport({ json, lines, exitCode = EXIT.ok }: Report, asJson: boolean): void {
  results.write(`${asJson ? toExactJson(json, 2) : lines.map(harmless).join('\n')}\n`);
  process.exitCode = exitCode;
}

/** Writes progress or a warning to stderr, apart from the output that a program reads. */
export function note(line: string): void {
  process.stderr.write(`${harmless(withoutPasswords(line))}\n`);
}

/** Returns a `note` that prints at most one line a second. */
export function progress(): (line: string) => void {
  let last = 0;
  return (line) => {
    if (Date.now() - last < 1000) return;
    last = Date.now();
    note(line);
  };
}

export function printError(error: unknown, asJson: boolean): void {
  const isUsage = error instanceof CommanderError;
  const message = withoutPasswords(messageOf(error));
  if (!isUsage) process.stderr.write(`audit-trail: ${message}\n`);
  const code = isUsage ? 'USAGE' : error instanceof AuditError ? error.code : 'FAILED';
  if (asJson) results.write(`${toExactJson({ error: { code, message } }, 2)}\n`);
}

export const counted = (n: number, one = 'entry', many = 'entries'): string =>
  `${n.toLocaleString('en')} ${n === 1 ? one : many}`;

export function wholeNumber(text: string): number {
  if (/^\d{1,13}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

/** Reads `Type:id` or an id. Anything else becomes an actor that the trail refuses with its own message. */
export const actorFlag = (text: string | undefined): object | undefined =>
  text === undefined ? undefined : (parseActor(text) ?? { id: '' });
