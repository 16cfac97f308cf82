// Finds literal text in any letter case. The databases disagree about letter case beyond ASCII, and stored text is
// escaped as JSON, once or twice. So the database only narrows the entries down by clues, and a pattern decides.
import type { Clue } from '../../database/dialects/dialect.js';

/** Letters that `toLowerCase` and `toUpperCase` do not lead to from each other. */
const SAME_LETTERS = ['iIİı', 'σΣς', 'ßẞ'];
/** Where a text is cut, because JSON may escape these characters, and because "ss" may be written as "ß". */
const CUTS = /[^\w .,:;@#%()!?*$\u00a1-\u{10ffff}-]|[\p{Surrogate}\u2028\u2029]|ss+|[ßẞ]/iu;
const [MAX_PIECES, MAX_LETTERS] = [3, 40];

/** Returns every case of one character. */
function casesOf(letter: string): string {
  const upper = letter.toUpperCase();
  const cases = [letter, letter.toLowerCase(), upper, upper.toLowerCase()];
  const single = [...new Set(cases)].filter((one) => [...one].length === 1);
  return SAME_LETTERS.find((same) => same.includes(letter)) ?? single.join('');
}

const withoutSharpS = (text: string): string => text.replace(/[ßẞ]/g, 'ss');

/** Returns a test for whether a text has `wanted` in it. */
export function textTest(wanted: string): (text: string) => boolean {
  const escaped = (letter: string): string => `\\u{${letter.codePointAt(0)!.toString(16)}}`;
  const classes = [...withoutSharpS(wanted)].map((one) => `[${[...casesOf(one)].map(escaped).join('')}]`);
  const pattern = new RegExp(classes.join(''), 'u');
  return (text) => pattern.test(withoutSharpS(text));
}

/** A clue for text that is stored just so. */
export const plainClue = (column: Clue['column'], text: string): Clue => ({
  column,
  letters: [...text].slice(0, MAX_LETTERS).map(casesOf),
});

/** The clues that a column has if it holds these texts: of each list, at least one. */
export function cluesOf(columns: readonly Clue['column'][], ...texts: string[]): Clue[][] {
  const pieces = texts.flatMap((text) => text.split(CUTS)).filter((piece) => piece !== '');
  return pieces
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_PIECES)
    .map((piece) => columns.flatMap((column) => spellingsOf(piece).map((one) => plainClue(column, one))));
}

/** Some programs write JSON with an escape for each character beyond ASCII. */
function spellingsOf(piece: string): string[] {
  const [letter] = /[^ -~]/u.exec(piece) ?? [];
  const cases = letter === undefined ? [] : [...casesOf(letter)];
  return [piece, ...new Set(cases.map((one) => `u${one.charCodeAt(0).toString(16).padStart(4, '0')}`))];
}

/** The texts and numbers in a value, without the keys of its objects. It does not recurse, since JSON can be very deep. */
export function textsIn(value: unknown): string[] {
  const [texts, left, seen] = [[] as string[], [value], new Set<unknown>()];
  while (left.length > 0) {
    const part = left.pop();
    if (['string', 'number', 'bigint'].includes(typeof part)) texts.push(String(part));
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part) || seen.has(part)) continue;
    seen.add(part);
    const { toJSON } = part as { toJSON?: unknown };
    if (typeof toJSON === 'function') left.push(toJSON.call(part));
    else for (const inner of Object.values(part)) left.push(inner);
  }
  return texts;
}
