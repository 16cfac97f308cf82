import { randomUUID } from 'node:crypto';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule, AuditService } from 'nestjs-audit-trail';
import { DataSource, EntitySchema } from 'typeorm';

/** A table of ten columns. */
export const tenColumns = (name, more = {}) =>
  new EntitySchema({
    name,
    columns: {
      id: { type: Number, primary: true, generated: true },
      title: { type: String },
      body: { type: 'text' },
      status: { type: String },
      views: { type: Number },
      price: { type: 'decimal', precision: 10, scale: 2 },
      featured: { type: Boolean },
      note: { type: String, nullable: true },
      createdAt: { type: Date, createDate: true },
      updatedAt: { type: Date, updateDate: true },
      ...more,
    },
  });

export const newRow = (n) => ({
  title: `Title ${n}`,
  body: 'Some text. '.repeat(20),
  status: 'draft',
  views: n,
  price: '12.50',
  featured: false,
  note: null,
});

const META = {
  ip: '127.0.0.1',
  userAgent: 'Mozilla/5.0 (X11; Linux x86_64)',
  method: 'PATCH',
  route: '/articles/:id',
};

/** Runs the nth write with an actor, request id and meta of its own. */
export const inNewRequest = (audit) => (n, write) =>
  audit.as(1 + (n % 50), () => audit.with({ requestId: randomUUID(), meta: META }, write));

/** The measured writes, in the order in which they must run. `inContext` runs each. */
export function operationsOn(repository, inContext = (_n, write) => write()) {
  const rows = [];
  return {
    'save(new)': (n) => inContext(n, async () => rows.push(await repository.save(newRow(n)))),
    'save(changed)': (n) =>
      inContext(n, () => repository.save(Object.assign(rows[n], { title: `Changed ${n}` }))),
    'update(id)': (n) => inContext(n, () => repository.update(rows[n].id, { status: 'published' })),
  };
}

export async function startApplication(
  ormOptions,
  { entities, audited, options, imports = [], providers, servesHttp, logger = ['error', 'warn'] },
) {
  const app = await NestFactory[servesHttp ? 'create' : 'createApplicationContext'](
    {
      module: class Benchmark {},
      imports: [
        TypeOrmModule.forRoot({ ...ormOptions, entities, synchronize: true }),
        AuditModule.forRoot(options),
        AuditModule.forFeature(audited),
        ...imports,
      ],
      providers,
    },
    { logger, abortOnError: false },
  );
  return { app, audit: app.get(AuditService), dataSource: app.get(DataSource), close: () => app.close() };
}
