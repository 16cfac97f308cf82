import { ClsServiceManager } from 'nestjs-cls';
import type { DataSource, EntityManager } from 'typeorm';
import { isManagedCallback, repositoryManager } from '../adapters/typeorm-transactional.js';
import { isObject } from '../errors/shape.js';
import { addHooks, type Hook, removeHooks } from '../adapters/typeorm/hooks.js';
import { changed, currentScope, type OpenTransaction, runInScope } from './scope.js';

/** The part of @nestjs-cls/transactional that is used here. */
export interface TransactionHost {
  isTransactionActive(): boolean;
  readonly tx: Partial<EntityManager>;
}

export const isTransactionHost = (provider: unknown): provider is TransactionHost =>
  isObject(provider) &&
  (Object.getPrototypeOf(provider) as object | null)?.constructor?.name === 'TransactionHost' &&
  // Until Nest has built a provider, it holds an empty object of that class.
  Object.keys(provider).length > 0;

/** Finds the transaction that the running code is in. */
export class Transactions {
  constructor(private readonly application: { readonly transactionHosts: readonly TransactionHost[] }) {}

  /** Notes each `transaction(callback)` in the scope of its callback. */
  watch(dataSource: DataSource): void {
    const transaction: Hook<EntityManager> = (_manager, proceed, args) => {
      const watched = (work: (manager: EntityManager) => unknown) => async (manager: EntityManager) => {
        const scope = currentScope();
        const applicationStore = ClsServiceManager.getClsService().get();
        const transaction: OpenTransaction = {
          manager,
          applicationStore,
          isManaged: isManagedCallback(dataSource, work),
          outer: scope.transaction,
          hasEnded: false,
        };
        try {
          return await runInScope(changed(scope, { transaction }), () => work(manager));
        } finally {
          transaction.hasEnded = true;
        }
      };
      return proceed(...args.map((arg) => (typeof arg === 'function' ? watched(arg as () => unknown) : arg)));
    };
    removeHooks(dataSource, 'transactions');
    addHooks(dataSource, 'transactions', { transaction });
  }

  /** The transaction of @nestjs-cls/transactional, while it lasts. */
  hosted(dataSource: DataSource): EntityManager | undefined {
    const managers = this.application.transactionHosts
      .filter((host) => host.isTransactionActive())
      .map((host) => host.tx as EntityManager);
    return managers.find(
      ({ connection, queryRunner }) => connection === dataSource && queryRunner?.isTransactionActive,
    );
  }

  /** The innermost `transaction(callback)`, else the hosted one, else that of typeorm-transactional, else none. */
  managerFor(dataSource: DataSource): EntityManager {
    let open = currentScope().transaction;
    while (open && (open.hasEnded || open.manager.connection !== dataSource)) open = open.outer;
    // A hosted transaction can be suspended by a propagation setting, which only its host knows.
    if (open && !open.isManaged && !this.isHosted(open)) return open.manager;
    return this.hosted(dataSource) ?? repositoryManager(dataSource);
  }

  private isHosted({ applicationStore, manager }: OpenTransaction): boolean {
    const cls = ClsServiceManager.getClsService();
    return (
      applicationStore !== undefined &&
      cls.runWith(applicationStore, () =>
        this.application.transactionHosts.some((host) => host.tx === manager),
      )
    );
  }
}
