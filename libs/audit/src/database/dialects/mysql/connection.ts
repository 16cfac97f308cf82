/** The part of a mysql2 connection that is used here. */
export interface Connection {
  query(sql: string, done: (error: Error | null, rows?: unknown) => void): unknown;
  destroy(): void;
}

/** Runs a statement straight on the driver, so that no logger, subscriber or hook sees it. */
export const sendRaw = (connection: Connection, sql: string): Promise<unknown> =>
  new Promise((resolve, reject) =>
    connection.query(sql, (error, result) => (error ? reject(error) : resolve(result))),
  );
