import type { Socket } from 'node:net';
import { AuditError } from '../../errors/audit.error.js';
import { checkInternals } from '../internals.js';

// These are the internals of pg that are used. Its own cursors and streams build on the same.
interface Connection {
  readonly stream: Socket;
  parse(statement: { text: string }): void;
  bind(portal: { values: string[] }): void;
  execute(portal: object): void;
}

type Callback = (error: Error | null | undefined, result: unknown) => void;

type QueryClass = new (text: string, values: unknown[] | undefined, callback: Callback) => Query;

interface Query {
  submit(connection: Connection): unknown;
  handleRowDescription(message: unknown): void;
  handleDataRow(message: unknown): void;
  handleCommandComplete(message: unknown, connection: Connection): void;
}

export interface Client {
  readonly connection?: Connection;
  query(...args: unknown[]): unknown;
}

export interface Pg {
  readonly Query: QueryClass;
  readonly types: { getTypeParser(oid: number, format: 'text'): (text: string) => unknown };
}

/** A statement with one parameter, `$1`, that is sent ahead of another. `inline` is the same with the value in it. */
export interface Leading {
  readonly sql: string;
  inline(value: string): string;
  /** The value that a text asks to have sent ahead, if any, and the statement that remains. */
  split(text: string): [value: string | undefined, rest: string];
}

export function socketOf(client: Client): Socket {
  checkInternals('pg', { 'Client.connection.stream': client.connection?.stream });
  return client.connection!.stream;
}

/**
 * Gives the function that makes a client send the leading statement. It goes out together with the application's own,
 * so they share a transaction and a round trip, and the application sees only the result of its own.
 */
export function leadingSender(pg: Pg, leading: Leading): (client: Client) => void {
  const methods = ['submit', 'handleRowDescription', 'handleDataRow', 'handleCommandComplete'];
  checkInternals(
    'pg',
    Object.fromEntries(methods.map((name) => [`Query.${name}`, name in pg.Query.prototype])),
  );

  class LedQuery extends pg.Query {
    private isPastLeading = false;
    /** A query without parameters has none, because its text begins with the leading statement. */
    private readonly separateValue?: string;

    constructor(value: string, sql: string, values: unknown[] | undefined, callback: Callback) {
      const first = values?.length ? '' : `${leading.inline(value)}; `;
      super(first + sql, values, callback);
      if (!first) this.separateValue = value;
    }

    override submit(connection: Connection): unknown {
      if (this.separateValue === undefined) return super.submit(connection);
      connection.stream.cork();
      try {
        connection.parse({ text: leading.sql });
        connection.bind({ values: [this.separateValue] });
        connection.execute({});
        return super.submit(connection);
      } finally {
        connection.stream.uncork();
      }
    }

    override handleRowDescription(message: unknown): void {
      if (this.isPastLeading) super.handleRowDescription(message);
    }

    override handleDataRow(message: unknown): void {
      if (this.isPastLeading) super.handleDataRow(message);
    }

    override handleCommandComplete(message: unknown, connection: Connection): void {
      if (this.isPastLeading) super.handleCommandComplete(message, connection);
      this.isPastLeading = true;
    }
  }

  return (client) => {
    if (Object.hasOwn(client, SENDS)) return;
    if (!client.connection)
      throw new AuditError(
        'UNSUPPORTED_DATABASE',
        `capture: 'log' does not work with pg-native. Uninstall it.`,
      );
    const query = (...args: unknown[]): unknown => {
      const plain = (Object.getPrototypeOf(client) as Client).query.bind(client);
      const [text, values, ownCallback] = args;
      const [value, sql] = typeof text === 'string' ? leading.split(text) : [];
      if (value === undefined || ownCallback || (values != null && !Array.isArray(values)))
        return plain(...args);
      return new Promise((resolve, reject) => {
        const settle: Callback = (error, result) => (error ? reject(error) : resolve(result));
        plain(new LedQuery(value, sql!, values ?? undefined, settle));
      });
    };
    Object.assign(client, { query, [SENDS]: true });
  };
}

const SENDS = Symbol('sends leading statements');
