import type { TableName } from '../syntax.js';

const NAME = String.raw`(?:\x60([^\x60]+)\x60|(\w+))`;
const TARGET = new RegExp(
  String.raw`^\s*(?:INSERT\s+(?:IGNORE\s+)?INTO|UPDATE|DELETE\s+FROM)\s+(?:${NAME}\.)?${NAME}(?:\s*\([^()]*\)\s*VALUES|\s+SET\s|\s+WHERE\s|$)`,
  'i',
);
// A bracket after anything but these words and operators may call a function, a query may read a view that calls one,
// and a comment may hide either. A statement with a variable may read the context itself.
const DOUBT =
  /[;@#]|--|\/\*|\b(?:SELECT|TABLE)\b|\((?<!(?:^|[(,=<>+*-]|[\s(,](?:VALUES|WHERE|AND|OR|NOT|IN|CURRENT_TIMESTAMP))\s{0,9}\()/i;

/** The table of a statement that surely names no other and calls no function, if it passes the test. In doubt there is none. */
export function soleTargetOf(
  sql: string,
  defaultSchema: string,
  passes: (table: TableName) => boolean,
): TableName | undefined {
  const match = TARGET.exec(sql);
  if (!match) return undefined;
  const table = { schema: match[1] ?? match[2] ?? defaultSchema, name: (match[3] ?? match[4])! };
  return passes(table) && !DOUBT.test(sql.slice(match[0].length)) ? table : undefined;
}
