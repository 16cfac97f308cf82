// An application beside a real tracer. It writes as several users, and sends its parent what was recorded and traced.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const { tracer, root, source, store } = JSON.parse(process.argv[2]);

/** Each starts a tracer, and gives a way to get what it has traced. Datadog's spans go to the parent's agent. */
const TRACERS = {
  datadog() {
    const datadog = require('dd-trace').init({ service: 'shop', flushInterval: 0 });
    for (const driver of ['pg', 'mysql2']) datadog.use(driver, tracer.options);
    return () => '';
  },
  openTelemetry() {
    const sdk = require('@opentelemetry/sdk-trace-node');
    const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
    const { MySQL2Instrumentation } = require('@opentelemetry/instrumentation-mysql2');
    const exporter = new sdk.InMemorySpanExporter();
    new sdk.NodeTracerProvider({ spanProcessors: [new sdk.SimpleSpanProcessor(exporter)] }).register();
    for (const Instrumentation of [PgInstrumentation, MySQL2Instrumentation])
      new Instrumentation(tracer.options).enable();
    return () => JSON.stringify(exporter.getFinishedSpans().map(({ attributes }) => attributes));
  },
};
const traced = TRACERS[tracer.name]();
// A tracer patches a driver as it is required, so everything else is loaded afterwards.
require('pg');
require('mysql2');
const { NestFactory } = await import('@nestjs/core');
const { TypeOrmModule } = await import('@nestjs/typeorm');
const { DataSource, EntitySchema } = await import('typeorm');
const { AuditModule, AuditService } = await import(`${root}/package/index.js`);
const { AuditCdcModule } = await import(`${root}/package/extensions/cdc/index.js`);

const Note = new EntitySchema({
  name: 'Note',
  tableName: 'note',
  columns: { id: { type: 'int', primary: true } },
});
const app = await NestFactory.createApplicationContext(
  {
    module: class Shop {},
    imports: [
      TypeOrmModule.forRoot({ ...source, entities: [Note], synchronize: true }),
      AuditModule.forRoot(store ? { capture: 'log', store: 'audit' } : {}),
      AuditModule.forFeature([Note]),
      ...(store ? [TypeOrmModule.forRoot({ ...store, name: 'audit' }), AuditCdcModule.forRoot()] : []),
    ],
  },
  { logger: false, abortOnError: false },
);
const [audit, { manager }] = [app.get(AuditService), app.get(DataSource)];

await audit.as('ann-7', () => manager.save(Note, { id: 1 }));
await audit.as('bob-7', () => manager.query('INSERT INTO note (id) VALUES (2)'));
await manager.insert(Note, { id: 3 });
await audit.without(() => manager.insert(Note, { id: 4 }));
await manager.transaction((inner) =>
  Promise.all([5, 6].map((id) => audit.as(`user-${id}`, () => inner.insert(Note, { id })))),
);
const [{ received }] = await manager.query(
  source.type === 'postgres'
    ? 'SELECT current_query() AS received'
    : 'SELECT info AS received FROM information_schema.processlist WHERE id = CONNECTION_ID()',
);
const spans = traced();
if (store) await audit.catchUp();
const { items } = await audit.find({});
const { warnings } = await audit.status();
await app.close();
const actors = Object.fromEntries(items.map(({ recordId, actor }) => [recordId, actor?.id ?? null]));
process.send({ actors, warnings, received, spans });
// The parent ends this process, once its agent has the spans.
process.on('message', () => {});
