import type { Column } from '../../entities/audited-entity.js';

export type Codecs = (column: Column) => ColumnCodec;

/** How one column's values get into an entry and back. Arguments of type string are SQL. */
export interface ColumnCodec {
  /** The column's type, in the database's words. */
  readonly typeName: string;
  /** The value as JSON text, `null` included. */
  json(value: string): string;
  /** Stands in for `json` where that is quicker, for a value that is not null and goes into a `concat`. */
  presentJson?(value: string): string;
  /** The value as an id, the same in every session. NULL stays NULL. */
  text(value: string): string;
  /** Whether two values differ, byte for byte. Never NULL. */
  differs(before: string, after: string): string;
  /** A value as the driver would send it, as a literal. */
  literal(value: unknown): string;
  /** Stands in for `literal` in a write, where TypeORM would wrap the value in a function. */
  given?(value: unknown): string;
  /** What `text` gives for a value as the driver would send it. */
  idText(value: unknown): string;
  /** The literal whose `text` this is; `undefined` where the column cannot hold it. */
  idLiteral(text: string): string | undefined;
  /** What `json` gives for the value whose `text` this is. */
  fromId(text: string): unknown;
  /** What the driver would return for a value that `json` stored. */
  decode(stored: unknown, evaluator: ExpressionEvaluator): unknown;
  /** The literal that puts back a value which `json` stored, other than null. */
  restore(stored: unknown): string;
  /** Stands in for `restore` in a union with the column, where that literal would turn it into text. */
  typed?(stored: unknown): string;
  /** One spelling for equal values, where `json` has several. */
  canonical?(stored: unknown): unknown;
  /** Whether the column holds bytes, which `text` spells in hex. */
  readonly isBinary: boolean;
  /** Whether the database works the value out, and refuses any other. */
  readonly isGenerated?: boolean;
}

/** Lets codecs ask the database, once for a whole page of entries. */
export interface ExpressionEvaluator {
  evaluate(expression: string): Promise<unknown>;
}
