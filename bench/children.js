import { equal } from 'node:assert/strict';
import { EntitySchema } from 'typeorm';
import { startApplication } from './application.js';
import { numbersBelow } from './bulk.js';
import { fillTrail } from './large-trail.js';
import { collectGarbage, compare, megabytes } from './measure.js';

const LARGE = Number(process.env.BENCH_ENTRIES ?? 5_000_000);
const ORDER = 7;
const include = ['lines', 'lines.discounts'];

const childOf = (name, parent, relations = {}) =>
  new EntitySchema({
    name,
    columns: { id: { type: Number, primary: true }, amount: { type: Number, nullable: true } },
    relations: {
      ...(parent && { parent: { type: 'many-to-one', target: parent, createForeignKeyConstraints: false } }),
      ...relations,
    },
    indices: parent ? [{ columns: ['parent'] }] : [],
  });
const many = (target) => ({ type: 'one-to-many', target, inverseSide: 'parent' });

/** Each order has 20 children, all over the trail. The odd number gives every order some of each kind. */
const ordersIn = (size) => size / 100 + 1;

/**
 * Every entry is a child's. A record has five: a create, three updates and a delete. Every tenth record is a discount of
 * the line before it, and every tenth is a line that has a fourth update and is still there.
 */
const childEntries =
  (size) =>
  ({ text, quotient }, json) => {
    const record = `(n ${quotient} 5)`;
    const parent = `CASE WHEN ${record} % 10 = 9 THEN ${record} - 1 ELSE ${record} % ${ordersIn(size)} END`;
    const byAction = (create, remove, update) =>
      `CASE WHEN n % 5 = 0 THEN ${create} WHEN n % 5 = 4 AND ${record} % 10 > 0 THEN ${remove} ELSE ${update} END`;
    return {
      type: `CASE WHEN ${record} % 10 = 9 THEN 'Discount' ELSE 'Line' END`,
      record_id: text(record),
      version: '1 + n % 5',
      action: byAction(`'create'`, `'delete'`, `'update'`),
      changes: byAction(
        json`{"amount":{"from":null,"to":1},"parent":{"from":null,"to":${parent}}}`,
        json`{"amount":{"from":2,"to":null},"parent":{"from":${parent},"to":null}}`,
        json`{"amount":{"from":1,"to":2}}`,
      ),
    };
  };

async function startTrail(ormOptions, size) {
  const entities = [
    childOf('Purchase', undefined, { lines: many('Line') }),
    childOf('Line', 'Purchase', { discounts: many('Discount') }),
    childOf('Discount', 'Line'),
  ];
  const application = await startApplication(ormOptions, { entities, audited: entities });
  const { audit, dataSource } = application;
  const rows = `SELECT n * 10, 2, n * 10 % ${ordersIn(size)} FROM (${numbersBelow(size / 50)}) numbers`;
  await audit.without(() => dataSource.query(`INSERT INTO line ${rows}`));
  await fillTrail(dataSource, size, { others: childEntries(size) });
  return application;
}

/** Follows the cursors of a process that has yet to find the children, up to the first page with entries. */
async function firstPage(audit) {
  const outside = () => (collectGarbage(), process.memoryUsage().arrayBuffers);
  const [before, times] = [outside(), []];
  let page;
  do {
    const start = performance.now();
    page = await audit.history('Purchase', ORDER, { include, cursor: page?.next });
    times.push(performance.now() - start);
  } while (page.items.length === 0 && page.next);
  return {
    cursor: page.next,
    cold: `${times.length} requests of at most ${Math.round(Math.max(...times))} ms, ${megabytes(outside() - before)} MB`,
  };
}

/** Pages of a record with its children, with 5 million entries over the same with 500,000. */
export async function measureChildren(ormOptions, newDatabase) {
  const trails = [];
  try {
    trails.push(await startTrail(ormOptions, LARGE / 10));
    trails.push(await startTrail(await newDatabase(), LARGE));
    for (const trail of trails) Object.assign(trail, await firstPage(trail.audit));
    const pages = (isSecond) =>
      trails.map(({ audit, cursor }) => async () => {
        const { items } = await audit.history('Purchase', ORDER, {
          include,
          limit: 40,
          ...(isSecond && { cursor }),
        });
        equal(items.length, 40);
      });
    return {
      'first page': await compare(...pages(false), 2, 60),
      'second page': await compare(...pages(true), 2, 60),
      'after a start, small': trails[0].cold,
      'after a start, large': trails[1].cold,
    };
  } finally {
    await Promise.all(trails.map(({ close }) => close()));
  }
}
