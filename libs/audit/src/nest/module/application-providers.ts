import type { ModulesContainer } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { providersOf } from '../../adapters/nest/providers.js';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import { unproxied } from '../../adapters/typeorm/unproxied.js';
import { isTransactionHost, type TransactionHost } from '../../context/transactions.js';
import type { Application } from '../../trail/data-sources/audit-registry.js';

/** The providers of the application that the trail works with. Nest may build them before or after ours. */
export class ApplicationProviders implements Application {
  dataSources: readonly DataSource[] = [];
  private allHosts?: readonly TransactionHost[];

  constructor(private readonly modules: ModulesContainer) {}

  get transactionHosts(): readonly TransactionHost[] {
    return this.allHosts ?? this.withToken().filter(isTransactionHost);
  }

  /** Looks again. Once Nest has built every provider, the result is kept. */
  refresh({ isComplete }: { isComplete: boolean }): void {
    this.dataSources = [...new Set(this.withToken().filter(isDataSource))];
    if (isComplete) this.allHosts = this.transactionHosts;
  }

  withToken(token?: unknown): unknown[] {
    return providersOf(this.modules, token).map(unproxied);
  }
}
