import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { describeOnSources, freshSource } from '../../support/capture.js';
import { compiledPackage } from '../../support/compiled.js';
import { freshDatabase } from '../../support/databases.js';
import { until } from '../../support/processors.js';

const root = compiledPackage();

/** Stands in for Datadog's agent, so that the tracer talks to nothing else. */
async function startAgent() {
  const traces: string[] = [];
  const server = createServer((request, response) =>
    request.on('data', (chunk) => traces.push(chunk.toString('latin1'))).on('end', () => response.end('{}')),
  ).listen(0, '127.0.0.1');
  const statsd = createSocket('udp4').bind(0, '127.0.0.1');
  await Promise.all([once(server, 'listening'), once(statsd, 'listening')]);
  onTestFinished(() => void (server.close().closeAllConnections(), statsd.close()));
  const env = {
    DD_TRACE_AGENT_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    DD_DOGSTATSD_HOST: '127.0.0.1',
    DD_DOGSTATSD_PORT: String(statsd.address().port),
    DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
    DD_REMOTE_CONFIGURATION_ENABLED: 'false',
    DD_CRASHTRACKING_ENABLED: 'false',
    DD_FEATURE_FLAGS_ENABLED: 'false',
    DD_TRACE_STARTUP_LOGS: 'false',
  };
  return { env, traces };
}

/** `mark` is what the tracer adds to the statement that the server gets. */
const TRACERS = {
  'dd-trace in service mode': {
    name: 'datadog',
    options: { dbmPropagationMode: 'service' },
    mark: /\/\*dddb=.*SELECT/,
  },
  'dd-trace in full mode': {
    name: 'datadog',
    options: { dbmPropagationMode: 'full' },
    mark: /traceparent=.*SELECT/,
  },
  'dd-trace with appended comments': {
    name: 'datadog',
    options: { dbmPropagationMode: 'full', appendComment: true },
    mark: /AS received.*\/\*dddb=/,
  },
  'OpenTelemetry with sqlcommenter': {
    name: 'openTelemetry',
    options: { addSqlCommenterCommentToQueries: true, enableTraceContextPropagation: true },
    mark: /AS received.*\/\*traceparent=/,
  },
};

describeOnSources('beside a tracer', (kind) => {
  const cases = Object.keys(TRACERS).flatMap((title) => [
    [title, 'trigger'],
    [title, 'log'],
  ]);

  it.each(cases)(
    'records the actor beside %s, in %s mode, and keeps it out of the spans',
    async (title, mode) => {
      const { mark, ...tracer } = TRACERS[title];
      const { env, traces } = await startAgent();
      const source = await (mode === 'log' ? freshSource(kind) : freshDatabase(kind));
      const store = mode === 'log' ? await freshDatabase(kind) : undefined;
      const settings = JSON.stringify({ tracer, root, source: source.options, store: store?.options });
      const child = fork('test/adapters/tracers/application.js', [settings], { env, execArgv: [] });
      const ended = once(child, 'exit');
      onTestFinished(async () => void (child.kill('SIGKILL'), await ended));
      const [{ actors, warnings, received, spans }] = await Promise.race([
        once(child, 'message'),
        ended.then(() => Promise.reject(new Error('The application has failed.'))),
      ]);

      expect(actors).toEqual({ 1: 'ann-7', 2: 'bob-7', 3: null, 5: 'user-5', 6: 'user-6' });
      expect(warnings).toEqual([]);
      expect(received).toMatch(mark);
      const traced = () => spans + traces.join('');
      await until(() => expect(traced()).toContain('INSERT INTO note (id) VALUES ('));
      // A follower's own INSERT into the store has the actor as an SQL literal. The context has it as JSON.
      expect(traced()).not.toMatch(mode === 'log' && kind === 'mariadb' ? /bob-7(?!')/ : /bob-7/);
    },
  );
});
