import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../../../errors/audit.error.js';
import { runAll } from '../../install.js';
import { type PartitionPeriod, periodStart } from '../../partitioning.js';
import { doubleQuoted } from '../../sql/sql-text.js';
import { closeTables } from '../access.js';
import { lockingBriefly, untilLocked } from '../brief-locks.js';
import {
  type CatalogPartition,
  fromEpoch,
  readDependents,
  readGrants,
  readOwner,
  readPartitions,
} from './partition-catalog.js';
import type { PostgresStore } from '../store.js';
import { checkPartitionable } from '../subscribers.js';
import { literal, qualified, writeSyntax } from '../syntax.js';

export const PARTITION_LOCK = `SELECT pg_advisory_xact_lock(hashtext('nestjs-audit-trail partitions'))`;

/** The constraint's name tells the remedy to whoever meets it in an error, after a conversion was killed. */
const BOUND = 'run_audit_trail_partition_again';
const DAY = 86_400_000;

const identityOf = (parent: string): string => `ALTER TABLE ${parent} REPLICA IDENTITY FULL`;

const dayOf = (time: Date): string => time.toISOString().slice(0, 10).replaceAll('-', '');

/**
 * Makes partitions. Each has its own keys and indexes, and the parent has none, because a key on the parent
 * would have to include the time, and the plain table's indexes would have to be rebuilt.
 */
export class PartitionMaker {
  constructor(
    private readonly runner: QueryRunner,
    private readonly store: PostgresStore,
    private readonly every: PartitionPeriod,
  ) {}

  /** Makes the plain table the first partition. No entry moves, and writers wait only for the swap of names. */
  async convert(): Promise<string[]> {
    const { entry } = this.store;
    const whilePlain = <Result>(work: () => Promise<Result>): Promise<Result | undefined> =>
      this.step(async () => ((await this.partitions()).length > 0 ? undefined : work()));
    const unbind = `ALTER TABLE ${entry} DROP CONSTRAINT IF EXISTS ${BOUND}`;
    const until = await whilePlain(async () => {
      await this.refuseDependents();
      await checkPartitionable(this.runner, entry);
      // The bound leaves a day's room, because no write past it succeeds until the swap.
      const latest = await this.timeOf(`greatest(clock_timestamp(), (SELECT max(at) FROM ${entry}))`);
      const bound = periodStart(new Date(latest!.getTime() + DAY), this.every, 1);
      await this.run(`${unbind}, ADD CONSTRAINT ${BOUND} CHECK (at < ${writeSyntax.time(bound)}) NOT VALID`);
      return bound;
    });
    if (!until) return [];
    try {
      // This reads the table beside the writers, so that attaching it need not read it while they wait.
      await whilePlain(() =>
        this.run(`SET LOCAL lock_timeout = 0`, `ALTER TABLE ${entry} VALIDATE CONSTRAINT ${BOUND}`),
      );
      return (await whilePlain(() => this.swap(until))) ?? [];
    } catch (error) {
      await whilePlain(() => this.run(unbind)).catch(() => undefined);
      throw error;
    }
  }

  /**
   * A publication that sends the partitions' rows under the parent's name tells subscribers the parent's identity. Without
   * one they would stop at the first erased or pruned entry. The partitions keep theirs, so no more is logged.
   */
  identifyParent(): Promise<void> {
    const { entry } = this.store;
    return this.step(async () => {
      const lacking = `SELECT FROM pg_class WHERE oid = $1::regclass AND relreplident = 'd'`;
      if (((await this.runner.query(lacking, [entry])) as unknown[]).length > 0)
        await this.run(identityOf(entry));
    });
  }

  /** Resolves to the name of the partition that it added, if one was due. */
  addNext(ahead: number): Promise<string | undefined> {
    return this.step(async () => {
      const partitions = await this.partitions();
      const template = partitions.at(-1)!;
      const now = (await this.timeOf('clock_timestamp()'))!;
      // A period that has begun in the default partition stays there.
      const strayed = template.until ? undefined : await this.timeOf(`(SELECT max(at) FROM ${template.sql})`);
      const starts = [
        periodStart(now, this.every),
        strayed && periodStart(strayed, this.every, 1),
        ...partitions.map(({ until }) => until),
      ];
      const from = new Date(Math.max(...starts.map((time) => time?.getTime() ?? 0)));
      if (from > periodStart(now, this.every, ahead)) return undefined;
      const [low, high] = [from, periodStart(from, this.every, 1)].map((time) => writeSyntax.time(time));
      return this.attach(`from_${dayOf(from)}`, template.sql, `FOR VALUES FROM (${low}) TO (${high})`);
    });
  }

  private async swap(until: Date): Promise<string[]> {
    const { runner, store } = this;
    const { entry } = store;
    await this.run(`LOCK TABLE ${entry} IN ACCESS EXCLUSIVE MODE`);
    await this.refuseDependents();
    const name = `${store.names.entry}_before_${dayOf(until)}`;
    const first = qualified(store.schema, name);
    const [owner, grants] = [await readOwner(runner, entry), await readGrants(runner, entry)];
    // The new sequence skips pruned and rolled-back ids too, because processors count those as seen.
    const [{ next }] = (await runner.query(
      `SELECT nextval(pg_get_serial_sequence(${literal(entry)}, 'id'))::text AS next`,
    )) as [{ next: string }];
    await this.run(
      `ALTER TABLE ${entry} ALTER id DROP IDENTITY`,
      ...store.guards.map((guard) => `DROP TRIGGER IF EXISTS ${doubleQuoted(guard.name)} ON ${entry}`),
      `ALTER TABLE ${entry} RENAME TO ${doubleQuoted(name)}`,
      `CREATE TABLE ${entry} (LIKE ${first} INCLUDING ALL EXCLUDING INDEXES) PARTITION BY RANGE (at)`,
      `ALTER TABLE ${entry} DROP CONSTRAINT ${BOUND}, ALTER id ADD GENERATED BY DEFAULT AS IDENTITY (START WITH ${next})`,
      identityOf(entry),
      `ALTER TABLE ${entry} OWNER TO ${owner}`,
      closeTables(entry),
      ...grants,
      `ALTER TABLE ${entry} ATTACH PARTITION ${first} FOR VALUES FROM (MINVALUE) TO (${writeSyntax.time(until)})`,
      `ALTER TABLE ${first} DROP CONSTRAINT ${BOUND}`,
      ...[...store.guards, store.truncateGuard(first)].map(({ create }) => create),
    );
    // The default partition ensures that no write fails for want of one.
    return [name, await this.attach('default', first, 'DEFAULT')];
  }

  /** Unlike PARTITION OF, attaching does not stop the writers. */
  private async attach(suffix: string, template: string, bounds: string): Promise<string> {
    const { store } = this;
    const name = `${store.names.entry}_${suffix}`;
    const table = qualified(store.schema, name);
    await checkPartitionable(this.runner, store.entry);
    await this.run(
      `CREATE TABLE ${table} (LIKE ${template} INCLUDING ALL EXCLUDING IDENTITY)`,
      `ALTER TABLE ${table} OWNER TO ${await readOwner(this.runner, store.entry)}`,
      closeTables(table),
      store.truncateGuard(table).create,
      `ALTER TABLE ${store.entry} ATTACH PARTITION ${table} ${bounds}`,
    );
    return name;
  }

  private async refuseDependents(): Promise<void> {
    const { names } = this.store;
    const dependents = await readDependents(this.runner, this.store);
    if (dependents.length === 0) return;
    throw new AuditError(
      'INSTALL_FAILED',
      `${names.entry} was not partitioned, because these would cover only its first partition: ${dependents.join('; ')}. Drop them, and create them again afterwards.`,
    );
  }

  private partitions(): Promise<CatalogPartition[]> {
    return readPartitions(this.runner, this.store.entry);
  }

  private step<Result>(work: () => Promise<Result>): Promise<Result> {
    return untilLocked(() => lockingBriefly(this.runner, PARTITION_LOCK, work));
  }

  private run(...statements: string[]): Promise<void> {
    return runAll(this.runner, statements);
  }

  /** Evaluates a time in the database, whose clock dates the entries. */
  private async timeOf(expression: string): Promise<Date | undefined> {
    const [{ seconds }] = (await this.runner.query(
      `SELECT extract(epoch FROM ${expression})::text AS seconds`,
    )) as [{ seconds: string | null }];
    return fromEpoch(seconds);
  }
}
