import type { Assignments } from '../log/log-source.js';
import type { TableName } from '../log/table-selection.js';

// An executable comment loses only its marks, because the server runs its text.
const TOKEN =
  /(\s+|\/\*M?!\d*|\/\*[^]*?\*\/|\*\/|(?:--\s|#)[^\n]*)|(?:'[^'\\]*(?:\\[^][^'\\]*)*')+|(?:"[^"\\]*(?:\\[^][^"\\]*)*")+|(?:`[^`]*`)+|[\w$\u0080-\uffff]+|[^]/gy;

const unquoted = (token = ''): string =>
  /^[`"']/.test(token) ? token.slice(1, -1).replaceAll(token[0]!.repeat(2), token[0]!) : token;

/** What little has to be read from the text of a statement in the binlog. */
export class BinlogStatement {
  private readonly tokens: string[] = [];
  /** The tokens in upper case. */
  private readonly words: string[];

  /** `schema` is the session's database. */
  constructor(
    sql: string,
    private readonly schema: string,
    limit = Infinity,
  ) {
    for (const [token, skipped] of sql.matchAll(TOKEN))
      if (!skipped && this.tokens.push(token) >= limit) break;
    if (/^SET STATEMENT$/i.test(this.tokens.slice(0, 2).join(' ')))
      this.tokens.splice(0, this.tokens.findIndex((token) => /^FOR$/i.test(token)) + 1);
    this.words = this.tokens.map((token) => token.toUpperCase());
  }

  startsWith(...words: string[]): boolean {
    return words.every((word, position) => this.words[position] === word);
  }

  get lastName(): string {
    return unquoted(this.tokens.at(-1));
  }

  /** The table that a TRUNCATE empties. */
  get truncated(): TableName | undefined {
    return this.startsWith('TRUNCATE') ? this.tableAt(this.words[1] === 'TABLE' ? 2 : 1) : undefined;
  }

  /** The table of an ALTER that removes the rows of some partitions. */
  get cut(): TableName | undefined {
    const cuts = this.words.some(
      (word, n) => /^(TRUNCATE|DROP|EXCHANGE)$/.test(word) && this.words[n + 1] === 'PARTITION',
    );
    return cuts && this.startsWith('ALTER') ? this.tableAt(this.words.indexOf('TABLE') + 1) : undefined;
  }

  /** Whether the statement changes rows. A session in statement format logs it in place of those rows. */
  get writesRows(): boolean {
    return /^(INSERT|UPDATE|DELETE|REPLACE|LOAD|WITH|SELECT)$/.test(this.words[0] ?? '');
  }

  /** A SELECT is logged for a function that writes, to any table of the database. */
  mayWrite({ schema, name }: TableName): boolean {
    const mentions = (text: string): boolean =>
      this.tokens.some((token) => !token.startsWith("'") && unquoted(token) === text);
    return (schema === this.schema || mentions(schema)) && (this.startsWith('SELECT') || mentions(name));
  }

  /** Finds the assignments of an upsert, or of an UPDATE of one table. */
  assignments(table: TableName): ReturnType<Assignments> {
    const { tokens, words } = this;
    const target = words.findIndex((word) => !/^(UPDATE|INSERT|INTO|IGNORE|(LOW|HIGH)_PRIORITY)$/.test(word));
    const isUpdate = this.startsWith('UPDATE');
    const start = isUpdate
      ? words.indexOf('SET')
      : words.findLastIndex((word, n) => word === 'UPDATE' && words[n - 1] === 'KEY');
    const isJoined = isUpdate && words.slice(0, start).some((word) => word === ',' || word.endsWith('JOIN'));
    const found = new Map<string, string | true>();
    if (target < 1 || start < 0 || isJoined || this.tableAt(target).name !== table.name) return found;

    for (let [first, next, depth] = [start + 1, start + 1, 0]; next <= words.length; next++) {
      depth += Number(words[next] === '(') - Number(words[next] === ')');
      if (depth > 0 || !/^(,|WHERE|ORDER|LIMIT|RETURNING|;|)$/.test(words[next] ?? '')) continue;
      const equals = words.indexOf('=', first);
      const [column, value] = [unquoted(tokens[equals - 1]).toLowerCase(), tokens.slice(equals + 1, next)];
      if (value.length === 1 && /^('|\d+$)/.test(value[0]!)) found.set(column, unquoted(value[0]));
      if (value.length === 4 && /^VALUES?$/i.test(value[0]!) && unquoted(value[2]).toLowerCase() === column)
        found.set(column, true);
      if (words[next] !== ',') break;
      first = next + 1;
    }
    return found;
  }

  private tableAt(position: number): TableName {
    const [first, dot, second] = this.tokens.slice(position);
    return dot === '.'
      ? { schema: unquoted(first), name: unquoted(second) }
      : { schema: this.schema, name: unquoted(first) };
  }
}

/** Reads the statement only when asked, and once for each table. */
export function assignmentsIn(sql: string): Assignments {
  let known: Map<TableName, ReturnType<Assignments>> | undefined;
  return (table) => {
    known ??= new Map();
    if (!known.has(table)) known.set(table, new BinlogStatement(sql, table.schema).assignments(table));
    return known.get(table)!;
  };
}
