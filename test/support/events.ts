import { get, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { until, versionOf } from './processors.js';

/** A client of server-sent events. Resolves once the stream has told its first id, or has been refused. */
export async function listen(url: string, headers = {}) {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    get(url, { headers, agent: false }, resolve).on('error', reject),
  );
  const client = {
    response,
    entries: [],
    /** Of each entry. */
    ids: [] as string[],
    lastId: undefined as string,
    isClosed: false,
    versions: () => client.entries.map(versionOf),
    close: () => void response.destroy(),
  };
  onTestFinished(client.close);
  response.on('error', () => {}).on('close', () => (client.isClosed = true));
  let fields: Record<string, string> = {};
  createInterface(response)
    .on('error', () => {})
    .on('line', (line) => {
      if (line !== '')
        return void (fields[line.slice(0, line.indexOf(':'))] = line.slice(line.indexOf(':') + 2));
      client.lastId = fields.id;
      if (fields.data) {
        client.entries.push(JSON.parse(fields.data));
        client.ids.push(fields.id);
      }
      fields = {};
    });
  if (response.statusCode === 200) await until(() => client.lastId.length);
  return client;
}
