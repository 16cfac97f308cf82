// typeorm-transactional is no peer, so it is known by the marks that it leaves.
import { type DataSource, type EntityManager, Repository } from 'typeorm';

const isManaged = (dataSource: DataSource): boolean => '@transactional/data-source' in dataSource;

/** The manager that a repository would write with now. The library redirects repositories, whatever its options. */
export const repositoryManager = (dataSource: DataSource): EntityManager =>
  isManaged(dataSource) ? new Repository(Object, dataSource.manager).manager : dataSource.manager;

/** Whether the library has opened the transaction of this callback. Only the library knows when it suspends that one. */
export const isManagedCallback = (dataSource: DataSource, callback: { readonly name: string }): boolean =>
  callback.name === 'transactionCallback' && isManaged(dataSource);
