import { backticked, hexLiteral, qualified, type TableName } from '../syntax.js';

// With a filter on TRIGGER_SCHEMA, MariaDB would parse the triggers of every database on the server.
const triggersWith = (more: string) => (schema: string) =>
  `SELECT TRIGGER_NAME AS name, EVENT_OBJECT_TABLE AS \`table\`, LEFT(ACTION_STATEMENT, 100) AS head,
  CONCAT(ACTION_TIMING, ' ', EVENT_MANIPULATION) AS event, ACTION_ORDER AS position${more}
FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ${schema}`;

/** The parts of the catalog that a user with only the rights to read and write rows is not shown. */
const QUERIES = {
  trigger: triggersWith(''),
  // This is a view of its own, because adding columns to the first release's would need the DROP privilege.
  digest: triggersWith(',\n  SHA2(ACTION_STATEMENT, 256) AS digest, CHARACTER_SET_CLIENT AS `charset`'),
  cascade: (schema: string) =>
    `SELECT CONSTRAINT_NAME AS name, TABLE_NAME AS child, DELETE_RULE AS onDelete, UPDATE_RULE AS onUpdate
FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = ${schema}
  AND (DELETE_RULE IN ('CASCADE', 'SET NULL') OR UPDATE_RULE IN ('CASCADE', 'SET NULL'))`,
};

export type Query = (sql: string) => Promise<unknown>;
type Runner = { query: Query };
type Part = keyof typeof QUERIES;
const PARTS = Object.keys(QUERIES) as Part[];

/** Views beside the entry table that show those parts with the rights of the user who installed the trail. */
export class CatalogViews {
  /** A fingerprint takes in every other field. */
  readonly #runner: Runner;

  private constructor(
    runner: Runner,
    private readonly entryTable: TableName,
    private readonly present: readonly string[],
  ) {
    this.#runner = runner;
  }

  static async open(runner: Runner, entryTable: TableName): Promise<CatalogViews> {
    const rows = (await runner.query(
      `SELECT TABLE_NAME AS name FROM information_schema.TABLES
       WHERE TABLE_SCHEMA = ${hexLiteral(entryTable.schema)} AND TABLE_TYPE = 'VIEW'`,
    )) as { name: string }[];
    const present = rows.map(({ name }) => name.toLowerCase()).sort();
    return new CatalogViews(runner, entryTable, present);
  }

  /** Asks the view where the user's own query shows nothing, or rows with blanks. `filter` and `query` only save time. */
  async read<Row extends object>(
    part: Part,
    schema: string,
    filter = '',
    query: Query = (sql) => this.#runner.query(sql),
  ): Promise<Row[]> {
    const rows = (await query(QUERIES[part](hexLiteral(schema)) + filter)) as Row[];
    const isHidden = rows.length === 0 || rows.some((row) => Object.values(row).includes(null));
    const shown = part === 'digest' && !this.has(part) ? 'trigger' : part;
    if (!isHidden || schema !== this.entryTable.schema || !this.has(shown)) return rows;
    const view = qualified({ schema, name: this.nameOf(shown) });
    return (await this.#runner.query(`SELECT * FROM ${view}`)) as Row[];
  }

  /**
   * Creates the views. On MariaDB it avoids OR REPLACE, which would need the DROP privilege. The view of digests comes
   * only with other work, because a user whose grants name the older views cannot tell whether it is there.
   */
  creation(isMariaDb: boolean, fromScratch: boolean, withDigests: boolean): string[] {
    const create = isMariaDb ? 'CREATE VIEW IF NOT EXISTS' : 'CREATE OR REPLACE VIEW';
    const parts = PARTS.filter((part) => withDigests || part !== 'digest');
    return parts
      .filter((part) => fromScratch || !this.has(part))
      .map((part) => `${create} ${backticked(this.nameOf(part))} AS ${QUERIES[part]('DATABASE()')}`);
  }

  private has(part: Part): boolean {
    return this.present.includes(this.nameOf(part).toLowerCase());
  }

  private nameOf(part: Part): string {
    return `${this.entryTable.name}_${part}`;
  }
}
