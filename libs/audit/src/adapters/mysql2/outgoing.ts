import { changeArgument, type Watch, watchQueryMethod } from '../outgoing.js';

/** The internals of a command of mysql2 that are used. Only one that sends a statement as text has `sql`. */
interface Command {
  sql?: unknown;
  readonly values?: unknown;
  /** A command that has to wait is also spelled for the other `sql_mode`, and chooses by these when it starts. */
  _formattedSql?: unknown;
  _sqlForOtherMode?: unknown;
  start?: (this: Command, ...args: unknown[]) => unknown;
}

/** What goes in front of a statement, or a function that rewrites it. */
export type Lead = string | ((text: string) => string);

const TEXTS = ['sql', '_formattedSql', '_sqlForOtherMode'] as const;

/** The text is read when the command starts, because dd-trace changes it only just before that. */
export const watchMysql2: Watch<Lead> = (connection, onStatement) => {
  if (!('addCommand' in connection))
    return watchQueryMethod(connection, (parameters) => (text) => {
      const lead = onStatement(parameters)(text);
      return typeof lead === 'string' ? lead : undefined;
    });
  changeArgument(connection, 'addCommand', (command: Command) => {
    const { start } = command;
    if (typeof command.sql !== 'string' || !start) return command;
    const leadOf = onStatement(command.values);
    command.start = function (...args) {
      const sql = String(this.sql);
      const lead = leadOf(sql);
      if (!lead) return start.apply(this, args);
      for (const name of TEXTS) {
        const text = this[name];
        if (typeof text === 'string') this[name] = typeof lead === 'string' ? lead + text : lead(text);
      }
      try {
        return start.apply(this, args);
      } finally {
        // An error quotes this text, and must not quote the context.
        this.sql = sql;
      }
    };
    return command;
  });
};
