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

const TEXTS = ['sql', '_formattedSql', '_sqlForOtherMode'] as const;

/** The text is read when the command starts, because dd-trace changes it only just before that. */
export const watchMysql2: Watch<string> = (connection, onStatement) => {
  if (!('addCommand' in connection)) return watchQueryMethod(connection, onStatement);
  changeArgument(connection, 'addCommand', (command: Command) => {
    const { start } = command;
    if (typeof command.sql !== 'string' || !start) return command;
    const prefixOf = onStatement(command.values);
    command.start = function (...args) {
      const sql = String(this.sql);
      const prefix = prefixOf(sql);
      if (!prefix) return start.apply(this, args);
      for (const name of TEXTS) if (typeof this[name] === 'string') this[name] = prefix + this[name];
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
