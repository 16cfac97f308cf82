// Takes the secrets out of a JSON document, as the triggers do, and names the form in which entries hold the result.
import { type DocumentRules, needlesOf } from './documents.js';
import { isRevealedBy } from './redaction.js';
import { hasHint, isSecretKey, mayHaveSecretKey } from './secret-words.js';

/** Stands in a document in the place of a secret. */
export const PLACEHOLDER = '[redacted]';

/** A stored value from which secrets were taken. No column's own value is stored as such an object. */
export interface Masked {
  /** The document's text with placeholders, or `null` where it is hidden whole. */
  readonly $masked: string | null;
}

export const MASKED_OPENING = '{"$masked":';

export const isMasked = (stored: unknown): stored is Masked =>
  typeof stored === 'object' && stored !== null && '$masked' in stored;

/**
 * What stands before and after `"path":{"from":…,"to":…}` where a side is masked. The first release takes the whole for
 * a redacted change, and so never writes a placeholder back. It finds a property's entries by the text `"path":{"from":`,
 * which is why the path is there twice.
 */
export const MASKED_CHANGE = ['{"redacted":true,"masked":{', '}}'] as const;

/** The JSON of a change, with the secrets taken out of its sides. `key` is the property's path as JSON. */
export function maskedChange(key: string, change: string, rules: DocumentRules): string {
  if (rules.hidden.length === 0 && !hasHint(change)) return change;
  const members = Object.entries(JSON.parse(change) as object).map(([name, side]) => [
    name,
    masked(side, rules),
  ]);
  if (!members.some(([, side]) => isMasked(side))) return change;
  return `${MASKED_CHANGE[0]}${key}:${JSON.stringify(Object.fromEntries(members))}${MASKED_CHANGE[1]}`;
}

/** Returns a stored value as it is, or masked. */
export function masked(stored: unknown, rules: DocumentRules | undefined): unknown {
  if (!rules) return stored;
  if (typeof stored !== 'string' || (rules.isText && !/^\s*[[{]/.test(stored))) return stored;
  // PostgreSQL's text for an array of documents escapes their quotes.
  const text = stored.replaceAll('\\"', '"');
  if (!mayHaveSecretKey(text) && !needlesOf(rules).some((needle) => text.includes(needle))) return stored;
  try {
    JSON.parse(stored);
  } catch {
    return { $masked: null } satisfies Masked;
  }
  const pieces = piecesBetweenSecrets(stored, rules);
  return pieces.length === 1 ? stored : ({ $masked: pieces.join(`"${PLACEHOLDER}"`) } satisfies Masked);
}

/** Cuts the text itself, because parsing it would round long numbers and reorder keys. */
function piecesBetweenSecrets(json: string, rules: DocumentRules): string[] {
  const plain = withoutEscapes(json);
  const tokens = /("[^"]*")(\s*:\s*)?|[{}]/g;
  const [pieces, path]: [string[], string[]] = [[], []];
  let [depth, copied] = [0, 0];
  for (let token = tokens.exec(plain); token; token = tokens.exec(plain)) {
    const [whole, quoted, colon] = token;
    if (!quoted) depth += whole === '{' ? 1 : -1;
    if (!quoted || !colon) continue;
    const key = JSON.parse(json.slice(token.index, token.index + quoted.length)) as string;
    path.splice(depth - 1, Infinity, key);
    if (!isHidden(path, plain[tokens.lastIndex]!, rules)) continue;
    pieces.push(json.slice(copied, tokens.lastIndex));
    copied = tokens.lastIndex = endOfValue(plain, tokens.lastIndex);
  }
  return [...pieces, json.slice(copied)];
}

/** Whether the value at a path of keys is a secret. `valueStart` is its first character in JSON. */
function isHidden(path: readonly string[], valueStart: string, rules: DocumentRules): boolean {
  if (valueStart === 'n') return false;
  if (rules.hidden.length > 0 && rules.hidden.includes(path.join('.'))) return true;
  return isSecretKey(path.at(-1)!, valueStart) && !isRevealedBy(rules.revealed, path.join('.'));
}

/** Blanks out escapes and keeps the length, so that every quote that is left begins or ends a string. */
export const withoutEscapes = (json: string): string => json.replace(/\\./g, '__');

/** The position of the comma or bracket that follows the value at `start`. */
function endOfValue(plain: string, start: number): number {
  for (let [position, nesting] = [start, 0]; ; position++) {
    const mark = plain[position]!;
    if (nesting === 0 && ',}'.includes(mark)) return position;
    if (mark === '"') position = plain.indexOf('"', position + 1);
    else if ('{['.includes(mark)) nesting++;
    else if ('}]'.includes(mark)) nesting--;
  }
}
