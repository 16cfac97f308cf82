// The application that a release ran to write a fixture, and that today's code runs on it. Only add to this file:
// the fixtures hold these entities, options and questions.
import { createHash, createPrivateKey } from 'node:crypto';

/** No secret: the key is made of zeros, so that the release and the test can sign with the same one. */
export const SEAL_KEY = createPrivateKey({
  key: Buffer.from(`302e020100300506032b657004220420${'00'.repeat(32)}`, 'hex'),
  format: 'der',
  type: 'pkcs8',
});

export const ANN = { type: 'Person', id: '1' };
export const BOB = { type: 'Person', id: '2' };

/** One value of each kind that a trigger encodes in its own way. */
export const VALUES = {
  title: `It's "é😀" \\ 100%`,
  views: '9007199254740993',
  price: '12.50',
  rating: 0.1,
  isPublic: true,
  due: new Date('2020-02-29T12:34:56.000Z'),
  cover: Buffer.from([0, 255]),
  extra: { list: [1, null] },
  password: 'hunter2',
  tenant: 'acme',
  author: { id: 1 },
};

/** The database in whose log a follower finds the entries for a store of this kind. */
export const sourceKindOf = (kind) => (kind === 'sqlite' ? 'postgres' : kind);

/** The Redis key of the feed's mark in format 1, which depends on the name of the database. */
export function feedMarkKey({ driver }) {
  const parts = ['default', driver.database, driver.schema ?? '', 'audit_entry'];
  return `mark:feed:${createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 10)}`;
}

function entitiesOf(EntitySchema, kind) {
  const optional = (type, more) => ({ type, nullable: true, ...more });
  const entity = (name, columns, relations) =>
    new EntitySchema({ name, columns: { id: { type: 'int', primary: true }, ...columns }, relations });
  const text = optional('varchar');
  return [
    entity('Person', { name: text }),
    entity('Tag', { label: text }),
    entity('Draft', { body: text }),
    entity('Counter', { label: text, count: optional('int') }),
    entity(
      'Article',
      {
        title: text,
        views: optional('bigint'),
        price: optional('decimal', { precision: 8, scale: 2 }),
        rating: optional('double precision'),
        isPublic: optional(Boolean),
        due: optional(kind === 'postgres' ? 'timestamptz' : 'datetime'),
        cover: optional(kind === 'postgres' ? 'bytea' : 'blob'),
        extra: optional('simple-json'),
        password: text,
        tenant: text,
        updatedBy: text,
        deletedAt: optional(Date, { deleteDate: true }),
      },
      {
        author: { type: 'many-to-one', target: 'Person' },
        tags: { type: 'many-to-many', target: 'Tag', joinTable: { name: 'article_tag' } },
      },
    ),
  ];
}

/** `load` imports a package by its name. With `redis`, the application has a feed. With `relay`, its processors run. */
export async function startApplication(
  load,
  orm,
  { redis, prefix, relay = false, synchronize = false, schema },
) {
  const { NestFactory } = await load('@nestjs/core');
  const { TypeOrmModule } = await load('@nestjs/typeorm');
  const { DataSource, EntitySchema } = await load('typeorm');
  const { AuditModule, AuditProcessor, AuditService } = await load('nestjs-audit-trail');
  const { AuditFeedModule, FeedService } = await load('nestjs-audit-trail/feed');
  const { AuditSealModule, SealService } = await load('nestjs-audit-trail/seal');

  const processed = [];
  class Indexer {
    process(entries) {
      if (entries.some(({ action }) => action === 'print')) throw new Error('Out of paper.');
      processed.push(...entries);
    }
  }
  AuditProcessor({ name: 'indexer', retry: { attempts: 1, delay: 1 } })(Indexer);

  const entities = entitiesOf(EntitySchema, orm.type);
  const article = entities.at(-1);
  const imports = [
    TypeOrmModule.forRoot({ ...orm, entities, synchronize, retryAttempts: 0 }),
    AuditModule.forRoot({
      actorType: 'Person',
      schema,
      stamps: { convention: true },
      relay: { enabled: relay, pollInterval: 10 },
    }),
    AuditModule.forFeature([
      ...entities.slice(0, -1),
      { entity: article, relations: ['tags'], owner: 'author', tenant: 'tenant' },
    ]),
    AuditSealModule.forRoot({ privateKey: SEAL_KEY }),
    ...(redis
      ? [
          AuditFeedModule.forRoot({ redis, prefix }),
          AuditFeedModule.forFeature([{ entity: article, target: 'author', store: { only: ['title'] } }]),
        ]
      : []),
  ];
  const app = await NestFactory.createApplicationContext(
    { module: class Application {}, imports, providers: [Indexer] },
    { logger: false, abortOnError: false },
  );
  const dataSource = app.get(DataSource);
  let closing;
  return {
    audit: app.get(AuditService),
    seals: app.get(SealService),
    feed: redis && app.get(FeedService),
    dataSource,
    manager: dataSource.manager,
    processed,
    close: () => (closing ??= app.close()),
  };
}

/** What the trail answers, as JSON. Nothing in it depends on the time of asking. */
export async function askTrail({ audit, seals }, checkpoint) {
  const entries = [];
  for await (const entry of audit.stream()) entries.push(entry);
  const at = (type, id, point, options) =>
    audit
      .at(type, id, point, options)
      .then(stateOf, (error) => (error.code === 'PAST_UNKNOWN' ? error.code : Promise.reject(error)));
  const stateOf = (entity) => entity && { ...entity, $unknown: entity.$unknown };
  const states = {};
  const versions = { Article: [1, 2, 3, 4, 5, 6], Counter: [1, 2, 50, 52, 53], Draft: [1, 2, 3, 4] };
  for (const [type, numbers] of Object.entries(versions))
    for (const version of numbers)
      states[`${type} 1 v${version}`] = await at(
        type,
        1,
        { version },
        type === 'Article' ? { relations: ['tags'] } : {},
      );
  states['Person 3 v1'] = await at('Person', 3, { version: 1 });
  states['Article 2 v1'] = await at('Article', 2, { version: 1 });
  states['Counter 1 by time'] = await at('Counter', 1, {
    time: entries.findLast(({ type }) => type === 'Counter').at,
  });
  const idsOf = async (filter) => (await audit.find(filter)).items.map(({ id }) => id);
  const { ok, gaps, processors } = await audit.status();
  return asJson({
    entries,
    states,
    diff: await audit.diff('Article', 1, 1, 4),
    blame: await audit.blame('Counter', 1),
    searches: {
      actor: await idsOf({ actor: BOB }),
      tenant: await idsOf({ tenant: 'acme' }),
      field: await idsOf({ field: 'label' }),
      request: await idsOf({ requestId: 'request-1' }),
    },
    status: { ok, gaps },
    processors: processors.map(({ name, lag, parked }) => ({ name, behind: lag.entries, parked })),
    verdict: await seals.verify({ checkpoint }),
  });
}

export async function askFeed({ feed }) {
  const pages = { of: await feed.of('Article', 1), by: await feed.by(BOB), for: await feed.for(ANN) };
  return asJson(Object.fromEntries(Object.entries(pages).map(([name, { items }]) => [name, items])));
}

/** Marks dates, so that a date that comes back as text is a difference. */
export const asJson = (value) =>
  JSON.parse(
    JSON.stringify(value, function (key, json) {
      return this[key] instanceof Date ? { $date: json } : json;
    }),
  );
