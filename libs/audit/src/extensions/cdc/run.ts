import { AuditSealModule } from '../seal/seal.module.js';
import { type Connections, requireSetUp } from './connect/connections.js';
import { captureOf, Follower } from './follow/follower.js';
import { loadMetrics, serve } from './serve/endpoint.js';
import { startProcessors } from './serve/processor-context.js';

/** Runs the follower with its processors and its endpoint, until the signal aborts. `onSettled` is that of `Follower`. */
export async function run(
  connections: Connections,
  signal: AbortSignal,
  onSettled: () => void,
): Promise<void> {
  const { port, host, seal, processors = [] } = connections.options;
  const row = await connections.connectAndReadRow();
  requireSetUp(row);
  const capture = await captureOf(connections, row);
  await capture.log.checkServer();
  const follower = new Follower(connections, signal, onSettled);

  const metrics = port === undefined ? undefined : await loadMetrics();
  const stopServing = metrics && (await serve({ port: port!, host }, () => follower.role, metrics));
  try {
    const providers = [
      ...processors,
      ...(seal ? AuditSealModule.forRoot(seal).providers! : []),
      ...(metrics?.providers ?? []),
    ];
    // The processors start before the follower, so that a new one also gets the entries of the backlog.
    const context = providers.length > 0 ? await startProcessors(connections, capture, providers) : undefined;
    await follower.run().finally(() => context?.close());
  } finally {
    await stopServing?.();
  }
}
