// Reads an evidence file, which comes from somebody whom the reader need not trust.
import { AuditError } from '../../../errors/audit.error.js';
import { isObject } from '../../../errors/shape.js';
import {
  ENTRY_COLUMNS,
  EVIDENCE_FORMAT,
  EVIDENCE_NAME,
  type EvidenceLine,
  MAX_LINE_BYTES,
  WITHHOLDABLE,
} from '../../../operations/export/evidence/evidence-format.js';

export const damaged = (problem: string): AuditError =>
  new AuditError(
    'INVALID_ARGUMENT',
    `The evidence file is damaged: ${problem}. Ask for the file as it was exported.`,
  );

const NOT_EVIDENCE = new AuditError(
  'INVALID_ARGUMENT',
  'This is not an evidence file, or it was reformatted. Each line must be one JSON object, as "export --format evidence" writes it.',
);

type Test = (value: unknown) => boolean;
const isText: Test = (value) => typeof value === 'string';
const isTextOrNull: Test = (value) => value === null || isText(value);
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
/** A further member is refused, because a reader would take it for verified. */
const having =
  (tests: Record<string, Test>): Test =>
  (value) =>
    isObject(value) &&
    Object.keys(value).every((name) => Object.hasOwn(tests, name)) &&
    Object.entries(tests).every(([name, test]) => test(value[name]));

const isHead = having({
  evidence: isText,
  format: isCount,
  exportedAt: isText,
  filter: isObject,
  notProven: listOf(isText),
});
const LATER_LINES = [
  having({
    seal: having({ number: isCount, statement: isText, signature: isText }),
    hashes: (value) => value === undefined || listOf(isText)(value),
  }),
  having({
    entry: having({
      ...Object.fromEntries(ENTRY_COLUMNS.map((column) => [column, isTextOrNull])),
      id: isText,
    }),
    trail: isText,
    salts: isTextOrNull,
    withheld: listOf((column) => WITHHOLDABLE.includes(column as 'changes')),
  }),
  having({ end: having({ entries: isCount }) }),
];

async function* textLines(chunks: AsyncIterable<string>): AsyncGenerator<[number, string]> {
  let [number, rest] = [1, ''];
  for await (const chunk of chunks) {
    const [first, ...others] = chunk.split('\n');
    rest += first;
    for (const next of others) {
      yield [number++, rest];
      rest = next;
    }
    if (rest.length > MAX_LINE_BYTES) throw damaged(`line ${number} is longer than 50 MB`);
  }
  yield [number, rest];
}

function quotesIn(json: string): number {
  let count = 0;
  for (let n = 0; n < json.length; n++) {
    if (json[n] === '\\') n += 1;
    else if (json[n] === '"') count += 1;
  }
  return count;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function checkHead(line: unknown): void {
  if (!isObject(line) || line.evidence !== EVIDENCE_NAME) throw NOT_EVIDENCE;
  if (Number(line.format) > EVIDENCE_FORMAT)
    throw new AuditError(
      'UNSUPPORTED_FORMAT',
      'The evidence file is of a later release. Upgrade nestjs-audit-trail.',
    );
  if (line.format !== EVIDENCE_FORMAT || !isHead(line))
    throw damaged('its first line is not as an export writes it');
}

/** Yields the lines of a whole file, and throws at the first that is malformed. */
export async function* evidenceLines(chunks: AsyncIterable<string>): AsyncGenerator<EvidenceLine> {
  let [hasHead, hasEnd, entries] = [false, false, 0];
  for await (const [number, text] of textLines(chunks)) {
    if (text.trim() === '') continue;
    const line = parsed(text) as EvidenceLine | undefined;
    if (!hasHead) checkHead(line);
    else if (hasEnd) throw damaged(`line ${number} stands after its end`);
    else if (line === undefined) throw damaged(`line ${number} is not JSON`);
    // Of two members with one name, a person reads the first and JSON.parse keeps the second.
    else if (!LATER_LINES.some((test) => test(line)) || quotesIn(text) !== quotesIn(JSON.stringify(line)))
      throw damaged(`line ${number}${entryIn(line)} is not as an export writes it`);
    hasHead = true;
    if ('entry' in line!) entries += 1;
    if ('end' in line! && line.end.entries !== entries)
      throw damaged(`it was written with ${line.end.entries} entries, and has ${entries}`);
    hasEnd = 'end' in line!;
    yield line!;
  }
  if (!hasHead) throw NOT_EVIDENCE;
  if (!hasEnd) throw damaged('it is cut short');
}

function entryIn(line: unknown): string {
  const id = isObject(line) && isObject(line.entry) && line.entry.id;
  return typeof id === 'string' ? `, with entry ${id.slice(0, 20)},` : '';
}
