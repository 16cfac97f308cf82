import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../../../errors/audit.error.js';
import type { Partition, Partitioning, PartitionPeriod } from '../../partitioning.js';
import { INSTALL_WAIT_SECONDS } from '../../store-layout.js';
import { inSavepoint } from '../../transaction.js';
import { isLockTimeout, untilLocked, WAIT_BRIEFLY } from '../brief-locks.js';
import { readPartitions } from './partition-catalog.js';
import { PARTITION_LOCK, PartitionMaker } from './partition-maker.js';
import type { PostgresStore } from '../store.js';
import { writeSyntax } from '../syntax.js';

export class PostgresPartitioning implements Partitioning {
  constructor(private readonly store: PostgresStore) {}

  async list(runner: Pick<QueryRunner, 'query'>): Promise<Partition[]> {
    const all = await readPartitions(runner, this.store.entry);
    return all.filter((partition): partition is Partition => partition.until !== undefined);
  }

  async extend(runner: QueryRunner, every: PartitionPeriod, ahead: number): Promise<string[]> {
    const maker = new PartitionMaker(runner, this.store, every);
    const made = await maker.convert().catch(this.explain);
    await maker.identifyParent().catch(this.explain);
    for (let name; (name = await maker.addNext(ahead).catch(this.explain));) made.push(name);
    return made;
  }

  async hold(runner: QueryRunner, { name, sql }: Partition): Promise<boolean> {
    await runner.query(PARTITION_LOCK);
    if (!(await this.list(runner)).some((partition) => partition.name === name)) return false;
    await runner.query(`LOCK TABLE ${sql} IN EXCLUSIVE MODE`).catch(this.explain);
    return true;
  }

  async countIfOldest(runner: QueryRunner, { sql }: Partition): Promise<Map<string, number> | undefined> {
    const rows = (await runner.query(
      `SELECT type, sum(entries)::text AS entries, bool_and(entries = last - coalesce(p.version, 0)) AS "isOldest"
       FROM (SELECT type, record_id, count(*) AS entries, max(version) AS last FROM ${sql} GROUP BY 1, 2) records
       LEFT JOIN ${this.store.tables.pruned} p USING (type, record_id) GROUP BY type`,
    )) as { type: string; entries: string; isOldest: boolean }[];
    if (!rows.every(({ isOldest }) => isOldest)) return undefined;
    return new Map(rows.map(({ type, entries }) => [type, Number(entries)]));
  }

  async drop(runner: QueryRunner, { sql, from, until }: Partition): Promise<void> {
    const { entry, pruned, cut } = this.store.tables;
    const isElsewhere = `e.at >= ${writeSyntax.time(until)}${from ? ` OR e.at < ${writeSyntax.time(from)}` : ''}`;
    await runner.query(
      `INSERT INTO ${pruned} (type, record_id, version, at) SELECT DISTINCT ON (type, record_id) type, record_id, version, at
       FROM ${sql} ORDER BY type DESC, record_id DESC, version DESC ${writeSyntax.keepLatest(pruned)}`,
    );
    await runner.query(`DELETE FROM ${cut} WHERE request_id IN (SELECT request_id FROM ${sql})`);
    await runner.query(
      `INSERT INTO ${cut} (request_id) SELECT DISTINCT request_id FROM ${sql} doomed
       WHERE EXISTS (SELECT FROM ${entry} e WHERE e.request_id = doomed.request_id AND (${isElsewhere})) ON CONFLICT DO NOTHING`,
    );
    const [{ timeout }] = (await runner.query(`SELECT current_setting('lock_timeout') AS timeout`)) as [
      { timeout: string },
    ];
    await runner.query(WAIT_BRIEFLY);
    await untilLocked(() => inSavepoint(runner, () => runner.query(`DROP TABLE ${sql}`))).catch(this.explain);
    // The transaction may be the caller's.
    await runner.query(`SELECT set_config('lock_timeout', $1, true)`, [timeout]);
  }

  private readonly explain = (cause: unknown): never => {
    const { entry } = this.store.names;
    if (isLockTimeout(cause)) {
      const message = `Other transactions have used ${entry} for ${INSTALL_WAIT_SECONDS} seconds, as a dump does. No entry was lost. Try again later.`;
      throw new AuditError('UNAVAILABLE', message, { cause });
    }
    if ((cause as { code?: string }).code !== '42501') throw cause;
    const message = `Only the owner of ${entry}, with CREATE on its schema, can make and drop its partitions. Run this as that role.`;
    throw new AuditError('MISSING_PRIVILEGE', message, { cause });
  };
}
