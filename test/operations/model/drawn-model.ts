import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { AuditConflictError, type AuditEntry } from 'nestjs-audit-trail';
import { type EntityManager, QueryFailedError } from 'typeorm';
import { expect } from 'vitest';
import { headlines, startApp, type TestApp } from '../../support/app.js';
import type { Kind } from '../../support/databases.js';
import { dumpTables } from '../../support/tables.js';
import type { Blueprint } from './blueprints.js';
import { familiesOf, type Family } from './entities.js';
import { Sightings } from './sightings.js';
import { ADVANCING } from './traits.js';
import { brokenTrees, withoutGaps } from './whole-trees.js';
import { Site, WRITES } from './writes.js';

/** The name of a write, and the numbers that pick its family, its class, and its rows or values. */
type Write = [name: string, family: number, type: number, a: number, b: number];

const aNumber = fc.noBias(fc.nat(7));
const aWrite = fc.tuple(
  fc.noBias(fc.constantFrom('create', 'move', ...Object.keys(WRITES))),
  aNumber,
  aNumber,
  aNumber,
  aNumber,
);
const some = <Item>(item: fc.Arbitrary<Item>, minLength: number, maxLength: number) =>
  fc.noBias(fc.array(item, { minLength, maxLength, size: 'max' }));

/** Some requests, each a list of writes. */
export const aRound: fc.Arbitrary<Write[][]> = some(some(aWrite, 1, 7), 2, 4);

/** One request with every kind of write, which a few random rounds need not have. */
export const ALL_WRITES: Write[][] = [Object.keys(WRITES).map((name, n) => [name, n % 8, 0, n % 7, 1])];

class BrokenTree extends Error {}

/** The undo of a delete and a create under one key is an update, whose entry lacks the create date that a redo would need. */
function reusesKey(entries: AuditEntry[]) {
  const lines = headlines(entries);
  return lines.some(
    (line, n) => line.startsWith('delete') && lines.includes(line.replace('delete', 'create'), n),
  );
}

/** An application with a drawn schema, and the checks that its requests must pass. */
export class DrawnModel {
  /** What has happened so far, for the message of a failure. */
  readonly log: string[] = [];
  /** The names of the writes that have succeeded in a request. */
  readonly succeeded = new Set<string>();
  /** The types that an undo has written, with every table compared afterwards. */
  readonly undone = new Set<string>();
  private readonly sightings: Sightings;
  private requests = 0;

  private constructor(
    readonly app: TestApp,
    private readonly families: Family[],
  ) {
    this.sightings = new Sightings(app, families);
  }

  /** Starts with some rows in each table, which are older than their trail. */
  static async start(kind: Kind, blueprints: Blueprint[]) {
    const families = familiesOf(blueprints, kind);
    const entities = families.flatMap(({ classes }) => classes);
    const model = new DrawnModel(
      await startApp(kind, { entities, options: { entities: { all: true } } }),
      families,
    );
    await model.app.audit.without(async () => {
      for (const n of [0, 1, 2, 3])
        for (const family of families.keys()) await model.write(['create', family, n, n, n + family]);
    });
    await model.sightings.look();
    return model;
  }

  /** Undoes the requests newest first, the newest after a redo too. Each time every table must be as it was. */
  async checkUndoInOrder(round: Write[][]) {
    const requests = await this.send(round);
    for (const request of requests.toReversed()) {
      let requestId = await this.undoExactly(request.id, request.before);
      if (request === requests.at(-1) && request.canRedo)
        for (const tables of [request.after, request.before])
          requestId = await this.undoExactly(requestId, tables);
    }
  }

  /** Undoes the requests oldest first. Each undo must keep the trees whole, or refuse and change nothing. */
  async checkUndoOutOfOrder(round: Write[][]) {
    for (const [n, { id }] of (await this.send(round)).entries()) {
      const before = await this.dump();
      await this.undo(id, { force: n % 2 === 1 }).catch(async (error) => {
        if (!(error instanceof AuditConflictError)) throw error;
        expect(await this.dump()).toEqual(before);
      });
      expect(await brokenTrees(this.app.manager, this.families)).toEqual([]);
    }
  }

  checkPast() {
    return this.sightings.expectSameFromAt();
  }

  /** Returns the requests that have changed something. */
  private async send(round: Write[][]) {
    const requests = [];
    for (const writes of round) {
      const [id, before] = [`request ${++this.requests}`, await this.dump()];
      this.log.push(id);
      for (const write of writes)
        if (await this.app.audit.with({ requestId: id }, () => this.write(write)))
          await this.sightings.look();
      const after = await this.dump();
      const entries = await this.app.entries({ requestId: id });
      const canRedo = !isDeepStrictEqual(before, after) && !reusesKey(entries);
      if (entries.length > 0) requests.push({ id, before, after, canRedo });
      else expect(after, 'The tables have changed without an entry.').toEqual(before);
    }
    return requests;
  }

  /** Tries the write on one family after another, and resolves to whether it has succeeded on any. */
  private async write([name, first, nthClass, a, b]: Write) {
    for (const family of [...this.families.slice(first), ...this.families.slice(0, first)]) {
      const type = family.classes[nthClass % family.classes.length];
      const write = (manager) => WRITES[name](new Site(manager, this.families, family, type), a, b);
      if (!(await this.attempt(write))) continue;
      this.log.push(`  ${name} ${type.name} ${a} ${b}`);
      if (this.requests > 0) this.succeeded.add(name);
      return true;
    }
    return false;
  }

  /** TypeORM itself breaks a tree with some writes, such as one that orphans a node. Those are rolled back. */
  private attempt(write: (manager: EntityManager) => Promise<unknown>) {
    return this.app.dataSource
      .transaction(async (manager) => {
        if ((await write(manager)) === false) return false;
        if ((await brokenTrees(manager, this.families)).length > 0) throw new BrokenTree();
        return true;
      })
      .catch((error) => {
        const isRefusal = error instanceof QueryFailedError || error.name === 'NestedSetMultipleRootError';
        if (isRefusal || error instanceof BrokenTree) return false;
        throw error;
      });
  }

  private async undoExactly(requestId: string, tables: object) {
    const result = await this.undo(requestId);
    expect(await this.dump()).toEqual(tables);
    expect(result.skipped).toEqual([]);
    for (const { type } of result.records) this.undone.add(type);
    return result.requestId;
  }

  private async undo(requestId: string, options = {}) {
    this.log.push(`undo ${requestId} ${JSON.stringify(options)}`);
    const result = await this.app.audit.undo(requestId, options);
    await this.sightings.look();
    return result;
  }

  private async dump() {
    const tables = await dumpTables(this.app.dataSource, ADVANCING);
    return { ...tables, nested: withoutGaps(tables.nested) };
  }
}
