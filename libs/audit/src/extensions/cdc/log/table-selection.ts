import { signalTable } from '../../../database/dialects/log-channel.js';
import { storeNames, type StoreTables } from '../../../database/dialects/store-layout.js';

export interface TableName {
  /** On MariaDB and MySQL, the database. */
  readonly schema: string;
  readonly name: string;
}

export interface TableLists {
  /** Names, with or without a schema. `*` stands for any text. Default: all. */
  tables?: readonly string[];
  excludeTables?: readonly string[];
  /** Default: all on PostgreSQL, and the URL's database on MariaDB and MySQL. */
  schemas?: readonly string[];
  excludeSchemas?: readonly string[];
}

export const fullName = ({ schema, name }: TableName): string => `${schema}.${name}`;

/** The table that gh-ost or pt-online-schema-change would make a table of this name for. */
export function originalOf({ schema, name }: TableName): TableName | undefined {
  const [, original] = /^_+(.+?)_(?:gho|ghc|(?:\d{14}_)?del|new|old)$/s.exec(name) ?? [];
  return original === undefined ? undefined : { schema, name: original };
}

/** pg_repack's working tables, which hold whole rows of any table, excluded ones too. */
const REPACKING = /^repack\.(log|table)_\d+$/;

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
const oneOf = (patterns: readonly string[]): string => `^(${patterns.join('|')})$`;
const ofSchema = (schema: string): string => `${escaped(schema)}\\..*`;
const ofTable = (pattern: string): string =>
  (pattern.includes('.') ? pattern : `*.${pattern}`).split('*').map(escaped).join('.*');

/** Which tables are followed, as expressions on `schema.name` that JavaScript and PostgreSQL read alike. */
export class TableSelection {
  /** A followed table matches all of these, and not `refused`. */
  readonly required: readonly string[];
  readonly refused: string;
  private readonly tests: readonly RegExp[];

  /** `mapped` are the audited entities' tables, where there are entities. */
  constructor(
    readonly lists: TableLists,
    entryTable: string,
    readonly mapped?: readonly TableName[],
  ) {
    const { tables, schemas, excludeTables = [], excludeSchemas = [] } = lists;
    const storeTables = Object.values(storeNames(entryTable) as StoreTables);
    const own = [...storeTables, signalTable(entryTable), 'typeorm_metadata'];
    this.required = [
      tables?.map(ofTable),
      schemas?.map(ofSchema),
      mapped?.map((one) => escaped(fullName(one))).sort(),
    ]
      .filter((patterns) => patterns !== undefined)
      .map(oneOf);
    const ownPartitions = `${ofTable(entryTable)}_((before|from)_[0-9]{8}|default)`;
    this.refused = oneOf([
      ownPartitions,
      ...[...own, ...excludeTables].map(ofTable),
      ...excludeSchemas.map(ofSchema),
    ]);
    this.tests = [this.refused, ...this.required].map((source) => new RegExp(source, 's'));
  }

  includes(table: TableName): boolean {
    const name = fullName(table);
    if (REPACKING.test(name)) return false;
    const original = originalOf(table);
    // The shadow of an excluded table has the very rows that were to stay out.
    if (original && this.tests[0]!.test(fullName(original))) return false;
    return this.tests.every((test, position) => test.test(name) === position > 0);
  }

  /** Returns the names in a list that match no existing table, or for a list of schemas, the schema of none. */
  unmatched(list: keyof TableLists, existing: readonly TableName[]): string[] {
    const expressionOf = /schemas$/i.test(list) ? ofSchema : ofTable;
    return (this.lists[list] ?? []).filter((pattern) => {
      const test = new RegExp(oneOf([expressionOf(pattern)]), 's');
      return !existing.some((table) => test.test(fullName(table)));
    });
  }
}
