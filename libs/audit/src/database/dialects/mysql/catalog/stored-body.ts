// The catalog shows a trigger's body as the parser has read it: without introducers, with other escapes, and in utf8mb3.
// Undoing that on the server would be slow. So the server hashes what it shows, and this file works out what that can be.
import { createHash } from 'node:crypto';
import type { CatalogTrigger } from '../catalog.js';

/** A name, a text, a comment on a line of its own, the start of any other comment, or an introducer. */
const TOKEN =
  /`(?:[^`]|``)*`|'(?:[^'\\]|\\[^]|'')*'|"(?:[^"\\]|\\[^]|"")*"|\n *-- .*|--\s|#|\/\*|(?<![\w$.@])_[a-z\d]+(?=\s*(?:[xb]?'|"|0[xb]))/gi;

const NOT_ASCII = /[\x80-\uffff]/;

const CONTROLS: Record<string, string> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };
const ESCAPES = new Map(Object.entries(CONTROLS).map(([letter, control]) => [control, `\\${letter}`]));

const unescaped = (text: string, quote: string): string =>
  text.replace(new RegExp(`\\\\([^])|${quote}${quote}`, 'g'), (whole, letter?: string) =>
    letter === undefined ? quote : '%_'.includes(letter) ? whole : (CONTROLS[letter] ?? letter),
  );

const escaped = (text: string, quote: string): string =>
  [...text].map((one) => (one === quote ? one + one : (ESCAPES.get(one) ?? one))).join('');

/** What is between the quotes of a text: on MariaDB, on MySQL, and on a server that leaves it alone. */
const TEXTS: ((text: string, quote: string) => string)[] = [
  (text, quote) => escaped(unescaped(text, quote), quote),
  unescaped,
  (text) => text,
];

/** A client that restores a dump may keep a comment, or leave only its indentation, or an empty line, or nothing. */
const COMMENTS: ((line: string) => string)[] = [
  (line) => line,
  (line) => line.slice(0, line.indexOf('--')),
  () => '\n',
  () => '',
];

function* spellingsOf(body: string): Generator<string> {
  // This is right for nearly every trigger, and takes far less time.
  yield body.replace(/_utf8mb4(?='| X')/g, '');
  for (const comment of COMMENTS)
    for (const text of TEXTS) {
      const spelling = body.replace(TOKEN, (token) => {
        const first = token[0]!;
        if (`'"`.includes(first)) return first + text(token.slice(1, -1), first) + first;
        return first === '_' ? '' : first === '\n' ? comment(token) : token;
      });
      yield spelling;
      yield spelling.replace(/[\u{10000}-\u{10ffff}]/gu, '?');
    }
}

/** Whether there is no telling what the catalog shows. Only a `Raw` condition or a backtick in a name can cause that. */
function isUnpredictable(body: string, charset: string): boolean {
  const mayBeLost = charset.startsWith('utf8') ? /[\ud800-\udfff]/ : NOT_ASCII;
  return (body.match(TOKEN) ?? []).some((token) => {
    // MySQL garbles a name that has a backtick.
    if (token.startsWith('`')) return token.slice(1, -1).includes('`');
    if (token.startsWith('_')) return !/^_utf8/i.test(token) && NOT_ASCII.test(body);
    return !/^['"\n]/.test(token) || (charset !== 'utf8mb4' && mayBeLost.test(token));
  });
}

/** Whether the trigger's body is known to be another than `body`. */
export function differsFrom({ digest, charset }: CatalogTrigger, body: string): boolean {
  if (!digest) return false;
  for (const spelling of spellingsOf(body))
    if (createHash('sha256').update(spelling).digest('hex') === digest) return false;
  return !isUnpredictable(body, charset ?? '');
}
