// Turns the numbers and texts in a statement into parameters, for `reuseStatements`.
/** A statement with a parameter in place of each number and text. */
export interface Lifted {
  readonly sql: string;
  /** For each parameter its value, or `undefined` where the caller gives it. */
  readonly slots: readonly (bigint | string | undefined)[];
}

// None of these words can give a literal another meaning, as ORDER BY or RETURNING would.
const WORDS =
  `INSERT INTO VALUES UPDATE SET DELETE FROM WHERE IN AND OR NOT IS NULL ON CONFLICT DO NOTHING EXCLUDED
  CURRENT_TIMESTAMP datetime`.split(/\s+/);
/** Names, those words and plain punctuation, which all stay as they are. */
const PLAIN = String.raw`"[^"]*"|[\s(),.=<>!+*]|-(?!-)|/(?!\*)|(?:${WORDS.join('|')})\b|(?<=datetime\()'now'`;
const TEXT = String.raw`(?<!datetime\()'((?:[^'\0]|'')*)'`;
const NUMBER = String.raw`(?<![\w.])(\d{1,15}(\.\d+)?)(?![\w.])`;
/** A token is a run of plain parts, a text, a number or a parameter. Anything else matches nothing. */
const TOKEN = new RegExp(String.raw`(?:${PLAIN})+|${TEXT}|${NUMBER}|(\?)(?!\d)`, 'y');

/** Returns `undefined` where there is nothing to lift, or the statement is not plainly one that TypeORM writes. */
export function liftLiterals(sql: string): Lifted | undefined {
  const slots: (bigint | string | undefined)[] = [];
  let [lifted, copied] = ['', 0];
  TOKEN.lastIndex = 0;
  while (TOKEN.lastIndex < sql.length) {
    const token = TOKEN.exec(sql);
    if (!token) return undefined;
    const { 1: text, 2: number, 3: fraction, 4: parameter } = token;
    if (parameter) slots.push(undefined);
    if (!number && text === undefined) continue;
    // The driver binds any JavaScript number as a real. SQLite parses a fraction itself, as it would the
    // literal, and the plus sign takes the cast's affinity away.
    slots.push(text?.replaceAll("''", "'") ?? (fraction ? number : BigInt(number!)));
    lifted += sql.slice(copied, token.index) + (fraction ? '+CAST(? AS REAL)' : '?');
    copied = TOKEN.lastIndex;
  }
  return copied > 0 ? { sql: lifted + sql.slice(copied), slots } : undefined;
}
