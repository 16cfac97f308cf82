import { once } from 'node:events';
import { createServer } from 'node:http';
import { Logger, type Provider } from '@nestjs/common';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import type { FollowerRole } from '../follow/follower.js';
import { peer } from '../log/log-errors.js';

type Answer = [status: number, type: string, body: string];

export interface Metrics {
  /** The providers that count the entries and read the status. */
  readonly providers: readonly Provider[];
  answer(): Promise<Answer>;
}

const TEXT = 'text/plain; charset=utf-8';

/** Without prom-client, `/metrics` answers with the remedy, and `/health` still works. */
export async function loadMetrics(): Promise<Metrics> {
  try {
    const { Registry, collectDefaultMetrics } = await peer('prom-client', () => import('prom-client'));
    const { AuditMetricsModule } = await import('../../metrics/metrics.module.js');
    const registry = new Registry();
    collectDefaultMetrics({ register: registry });
    return {
      providers: AuditMetricsModule.forRoot({ registry }).providers!,
      answer: async () => [200, registry.contentType, await registry.metrics()],
    };
  } catch (error) {
    if (!(error instanceof AuditError)) throw error;
    return { providers: [], answer: () => Promise.resolve([501, TEXT, `${error.message}\n`]) };
  }
}

/** Serves `/health` and `/metrics`, which tell no value and no error text. Resolves to the function that ends that. */
export async function serve(
  { port, host = '127.0.0.1' }: { port: number; host?: string },
  role: () => FollowerRole,
  metrics: Metrics,
): Promise<() => Promise<void>> {
  const answer = async (method = '', path = ''): Promise<Answer> => {
    if (!['/health', '/metrics'].includes(path)) return [404, TEXT, 'There are /health and /metrics.\n'];
    if (!['GET', 'HEAD'].includes(method)) return [405, TEXT, 'Use GET.\n'];
    if (path === '/metrics') return metrics.answer();
    const isUp = ['following', 'standby'].includes(role());
    const body = JSON.stringify({ status: isUp ? 'up' : 'down', state: role() });
    return [isUp ? 200 : 503, 'application/json', body];
  };
  const server = createServer((request, response) => {
    void answer(request.method, request.url?.split('?')[0])
      .catch((): Answer => [500, TEXT, 'The metrics could not be read.\n'])
      .then(([status, type, body]) =>
        response.writeHead(status, { 'content-type': type, allow: 'GET, HEAD' }).end(body),
      );
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    throw new AuditError('INVALID_OPTION', `The health endpoint cannot listen: ${messageOf(cause)}`, {
      cause,
    });
  });
  // A connection that cannot be accepted is an error of the server, which would end the process if nobody heard it.
  server.on('error', (error) => new Logger('Audit').warn(`The health endpoint: ${messageOf(error)}`));
  return async () => {
    const closed = once(server.close(), 'close');
    server.closeAllConnections();
    await closed;
  };
}
