// These are the internals of pg that are used. Its own cursors and streams build on the same.
import type { Socket } from 'node:net';

export interface Connection {
  readonly stream: Socket;
  parse(statement: { text: string }): void;
  bind(portal: { values: string[] }): void;
  execute(portal: object): void;
}

export interface Query {
  text?: unknown;
  /** Only a prepared statement that the connection keeps has a name. */
  name?: string;
  readonly values?: unknown;
  /** A stream keeps its text here. */
  readonly cursor?: Query;
  requiresPreparation?(): boolean;
  submit: (connection: Connection) => unknown;
  handleRowDescription: (message: unknown) => unknown;
  handleDataRow: (message: unknown) => unknown;
  handleCommandComplete: (message: unknown, connection: Connection) => void;
}

export interface Client {
  readonly connection?: Connection;
  /** Older versions of pg call the queue `queryQueue`. Newer ones warn when that name is used. */
  readonly _queryQueue?: unknown;
  readonly queryQueue?: unknown;
  query(...args: unknown[]): unknown;
}

export interface Pg {
  readonly Query: { readonly prototype: object };
  readonly types: { getTypeParser(oid: number, format: 'text'): (text: string) => unknown };
}
