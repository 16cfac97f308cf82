import { randomUUID } from 'node:crypto';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule, AuditService } from 'nestjs-audit-trail';
import { DataSource, EntitySchema } from 'typeorm';

export const TEN_COLUMNS = {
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
};

export const tenColumns = (name, more = {}) =>
  new EntitySchema({ name, columns: { ...TEN_COLUMNS, ...more } });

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
    'save(new)': (n) =>
      inContext(n, async () => (rows[n] = await repository.save(repository.create(newRow(n))))),
    'save(changed)': (n) =>
      inContext(n, () => repository.save(Object.assign(rows[n], { title: `Changed ${n}` }))),
    'update(id)': (n) => inContext(n, () => repository.update(rows[n].id, { status: 'published' })),
  };
}

/** Without `audited`, it has no AuditModule. */
export async function startApplication(
  ormOptions,
  { entities, audited, options, imports = [], providers, controllers, servesHttp, logger = ['error'] },
) {
  const app = await NestFactory[servesHttp ? 'create' : 'createApplicationContext'](
    {
      module: class Benchmark {},
      imports: [
        TypeOrmModule.forRoot({ synchronize: true, retryAttempts: 0, ...ormOptions, entities }),
        ...(audited ? [AuditModule.forRoot(options), AuditModule.forFeature(audited)] : []),
        ...imports,
      ],
      providers,
      controllers,
    },
    { logger, abortOnError: false },
  );
  return {
    app,
    audit: audited && app.get(AuditService),
    dataSource: app.get(DataSource),
    close: () => app.close(),
  };
}

export const countRows = async (dataSource, from) =>
  Number((await dataSource.query(`SELECT count(*) AS count FROM ${from}`))[0].count);
