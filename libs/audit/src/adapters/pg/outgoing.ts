import { AuditError } from '../../errors/audit.error.js';
import { changeArgument, type Watch, watchQueryMethod } from '../outgoing.js';
import type { Client, Query } from './client.js';
import { type LeadingStatement, leadWith } from './leading-statement.js';

/**
 * Shows `meet` each query as it joins the client's queue, which is the last thing that `Client.query` does in pg and in
 * pg-native. Returns false for a client that has no such queue.
 */
function watchQueue(client: Client, meet: (query: Query, text: string) => void): boolean {
  const queue = client._queryQueue ?? client.queryQueue;
  if (!Array.isArray(queue)) return false;
  changeArgument(queue, 'push', (queued: Query) => {
    const query = queued.cursor ?? queued;
    if (typeof query.text === 'string') meet(query, query.text);
    return queued;
  });
  return true;
}

/** The name goes, because the server would keep the first text under it, and with that the first sender's context. */
function rewrite(query: Query, text: string): void {
  query.name = undefined;
  if (!Reflect.set(query, 'text', text)) Object.defineProperty(query, 'text', { value: text });
}

/** What goes ahead of a statement is a prefix of its text, or a statement of its own. */
export const watchPg: Watch<string | LeadingStatement> = (client, onStatement) => {
  const hasQueue = watchQueue(client as Client, (query, text) => {
    const lead = onStatement(query.values)(text);
    if (!lead) return;
    rewrite(query, typeof lead === 'string' ? lead + text : text);
    if (typeof lead !== 'string') leadWith(query, lead);
  });
  if (hasQueue) return;
  watchQueryMethod(client, () => (text) => {
    const lead = onStatement()(text);
    if (typeof lead !== 'object') return lead;
    throw new AuditError('UNSUPPORTED_DATABASE', `capture: 'log' works only with the clients of pg itself.`);
  });
};

/** Gives a way to send commands without a tracer's comments, which a replication command cannot bear. */
export function verbatim(client: Client): Pick<Client, 'query'> {
  let command = '';
  watchQueue(client, (query, text) => text.includes(command) && rewrite(query, command));
  return { query: (sql) => client.query((command = String(sql))) };
}
