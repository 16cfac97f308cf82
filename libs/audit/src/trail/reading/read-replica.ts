import type { EntityManager, ReplicationMode } from 'typeorm';

type Read = <Result>(
  manager: EntityManager,
  work: (manager: EntityManager) => Promise<Result>,
) => Promise<Result>;

/** A manager that has a connection, as in a transaction, keeps it. */
const readOn =
  (modeOf: (manager: EntityManager) => ReplicationMode): Read =>
  async (manager, work) => {
    if (manager.queryRunner || !manager.connection.driver.isReplicated) return work(manager);
    const runner = manager.connection.createQueryRunner(modeOf(manager));
    try {
      return await work(runner.manager);
    } finally {
      await runner.release();
    }
  };

/** Reads where TypeORM sends a `find`: on a replica, if there is one. TypeORM's `query` goes to the primary. */
export const likeFind = readOn(({ connection }) => connection.defaultReplicationModeForReads());

/** Reads on the primary, for a query builder whose result must not lag. */
export const onPrimary = readOn(() => 'master');
