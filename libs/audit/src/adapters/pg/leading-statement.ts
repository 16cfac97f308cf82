import { checkInternals } from '../internals.js';
import type { Pg, Query } from './client.js';

/** A statement that is sent ahead of another. `sql` takes `value` as `$1`, and `inline` has the value in it. */
export interface LeadingStatement {
  readonly sql: string;
  readonly value: string;
  inline(): string;
}

const METHODS = ['requiresPreparation', 'handleRowDescription', 'handleDataRow', 'handleCommandComplete'];

export function checkLeadable(pg: Pg): void {
  checkInternals(
    'pg',
    Object.fromEntries(METHODS.map((name) => [`Query.${name}`, name in pg.Query.prototype])),
  );
}

/**
 * Makes a query send the leading statement. It goes out together with the application's own, so they share a
 * transaction and a round trip, and the application sees only the result of its own.
 */
export function leadWith(query: Query, leading: LeadingStatement): void {
  // A cursor reads its results in its own way, and pg refuses other values before it sends anything.
  if (!query.requiresPreparation || (query.values && !Array.isArray(query.values))) return;
  const { submit, handleRowDescription, handleDataRow, handleCommandComplete } = query;
  let isPastLeading = false;
  query.handleRowDescription = (message) => isPastLeading && handleRowDescription.call(query, message);
  query.handleDataRow = (message) => isPastLeading && handleDataRow.call(query, message);
  query.handleCommandComplete = (message, connection) => {
    if (isPastLeading) handleCommandComplete.call(query, message, connection);
    isPastLeading = true;
  };
  if (!query.requiresPreparation()) {
    query.text = `${leading.inline()}; ${query.text as string}`;
    return;
  }
  query.submit = (connection) => {
    connection.stream.cork();
    try {
      connection.parse({ text: leading.sql });
      connection.bind({ values: [leading.value] });
      connection.execute({});
      return submit.call(query, connection);
    } finally {
      connection.stream.uncork();
    }
  };
}
