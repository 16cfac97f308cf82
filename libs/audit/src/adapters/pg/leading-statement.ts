import { AuditError } from '../../errors/audit.error.js';
import { splitComment } from '../../database/dialects/sql/context-comment.js';
import { MESSAGES } from '../../database/dialects/log-channel.js';
import { literal } from '../../database/dialects/postgres/syntax.js';

// The parts of pg that are used here. Its own cursors and streams build on the same.
interface Connection {
  readonly stream: { cork(): void; uncork(): void };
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

export const emitting = (prefix: string, content: string): string =>
  `pg_catalog.pg_logical_emit_message(true, '${prefix}', ${content}::text)`;

/**
 * Gives the function that makes a client turn a statement's context comment into a logical message. Both go out
 * together, so they share a transaction and a round trip, and no session holds any state.
 */
export function messageSender(pg: { Query: QueryClass }): (client: Client) => void {
  class MessageQuery extends pg.Query {
    private isPastMessage = false;
    /** Absent without parameters, where the message is the first statement of the text. */
    private readonly separateContext?: string;

    constructor(context: string, sql: string, values: unknown[] | undefined, callback: Callback) {
      const first = values?.length ? '' : `SELECT ${emitting(MESSAGES.context, literal(context))}; `;
      super(first + sql, values, callback);
      if (!first) this.separateContext = context;
    }

    override submit(connection: Connection): unknown {
      if (this.separateContext === undefined) return super.submit(connection);
      connection.stream.cork();
      try {
        connection.parse({ text: `SELECT ${emitting(MESSAGES.context, '$1')}` });
        connection.bind({ values: [this.separateContext] });
        connection.execute({});
        return super.submit(connection);
      } finally {
        connection.stream.uncork();
      }
    }

    override handleRowDescription(message: unknown): void {
      if (this.isPastMessage) super.handleRowDescription(message);
    }

    override handleDataRow(message: unknown): void {
      if (this.isPastMessage) super.handleDataRow(message);
    }

    override handleCommandComplete(message: unknown, connection: Connection): void {
      if (this.isPastMessage) super.handleCommandComplete(message, connection);
      this.isPastMessage = true;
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
      const [context, sql] = typeof text === 'string' ? splitComment(text) : [];
      if (context === undefined || ownCallback || (values != null && !Array.isArray(values)))
        return plain(...args);
      return new Promise((resolve, reject) => {
        const settle: Callback = (error, result) => (error ? reject(error) : resolve(result));
        plain(new MessageQuery(context, sql!, values ?? undefined, settle));
      });
    };
    Object.assign(client, { query, [SENDS]: true });
  };
}

const SENDS = Symbol('sends logical messages');
