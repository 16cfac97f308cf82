// Turns the numbers and texts in a statement into parameters, for `reuseStatements`.
/** A statement with a parameter in place of each number and text. */
export interface Lifted {
  readonly sql: string;
  /** For each parameter its value, or `undefined` where the caller gives it. */
  readonly slots: readonly (bigint | string | undefined)[];
}

// None of these words can give a literal another meaning, as ORDER BY or RETURNING would.
const WORDS = new Set(
  `INSERT INTO VALUES UPDATE SET DELETE FROM WHERE IN AND OR NOT IS NULL ON CONFLICT DO NOTHING EXCLUDED
   CURRENT_TIMESTAMP datetime`.split(/\s+/),
);
// A token is a name, a text, a number, a parameter, a word, or anything else but plain punctuation.
const TOKEN =
  /"[^"]*"|(?<!datetime\()'((?:[^'\0]|'')*)'|'now'|(?<![\w.])(\d{1,15}(\.\d+)?)(?![\w.])|(\?)(?!\d)|(\w+)|(--|\/\*|[^\s(),.=<>!+*/-])/g;

/** Returns `undefined` where there is nothing to lift, or the statement is not plainly one that TypeORM writes. */
export function liftLiterals(sql: string): Lifted | undefined {
  const slots: (bigint | string | undefined)[] = [];
  let [lifted, copied] = ['', 0];
  TOKEN.lastIndex = 0;
  for (let token; (token = TOKEN.exec(sql));) {
    const [, text, number, fraction, parameter, word, other] = token;
    if (other || (word && !WORDS.has(word))) return undefined;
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
