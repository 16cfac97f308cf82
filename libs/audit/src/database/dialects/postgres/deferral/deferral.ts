import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { connectionOf } from '../../../../adapters/typeorm/driver.js';
import { addHooks, type Hook, removeHooks } from '../../../../adapters/typeorm/hooks.js';
import type { Deferral } from '../../deferral.js';
import { withConnection } from '../../tailing.js';
import { READ_COMMITTED } from '../tailing.js';
import { type DeferralFunctions, LATE_NOTICE } from './functions.js';

/** How long a read waits for a counter. Another commit holds one for less, and an open transaction for any time. */
const PATIENCE_MS = 500;

/** The part of a pg client that is used here. */
interface Client {
  query(sql: string): Promise<unknown>;
  on(event: 'notice', listener: (notice: { code?: string }) => void): unknown;
}

/** The connections whose last commit has left late entries. */
const owing = new WeakSet<object>();

/** Call it once for each connection. */
export function listenForLateEntries(client: object): void {
  (client as Partial<Client>).on?.('notice', ({ code }) => code === LATE_NOTICE && owing.add(client));
}

/** The database defers entries by itself. The application only sees to those that a commit has left late. */
export class PostgresDeferral implements Deferral {
  isActive = false;

  constructor(
    private readonly dataSource: DataSource,
    readonly functions: DeferralFunctions,
  ) {}

  async activate(): Promise<string | undefined> {
    const { log, catchUp } = this.functions;
    const rows = await this.dataSource.query<{ grant: string | null }[]>(
      `SELECT CASE WHEN NOT has_function_privilege(oid, 'EXECUTE')
         THEN format('GRANT EXECUTE ON FUNCTION %s TO %I;', name, current_user) END AS grant
       FROM unnest($1::text[]) name JOIN pg_proc ON oid = to_regproc(name)`,
      [[log.sql, catchUp.sql]],
    );
    const grants = rows.flatMap(({ grant }) => grant ?? []);
    this.isActive = rows.length === 2 && grants.length === 0;
    removeHooks(this.dataSource, 'deferral');
    if (this.isActive) addHooks(this.dataSource, 'deferral', { release: this.release });
    return grants.join(' ') || undefined;
  }

  async catchUp(manager: EntityManager): Promise<void> {
    if (!this.isActive) return;
    if (manager.queryRunner) return manager.query(this.call(PATIENCE_MS));
    const done = withConnection(this.dataSource, (client: Client) => this.catchUpOn(client));
    // A read from a replica lags anyway, and must not depend on the primary.
    if (this.dataSource.driver.isReplicated) done.catch(() => undefined);
    else await done;
  }

  /** What a poll runs before it looks for entries. */
  get beforePoll(): string {
    return this.isActive ? `${this.call(1)};` : '';
  }

  private call(patience: number): string {
    return `SELECT ${this.functions.catchUp.sql}(${patience})`;
  }

  private catchUpOn(client: Client): Promise<unknown> {
    return client.query(`${READ_COMMITTED} ${this.call(PATIENCE_MS)}`);
  }

  private readonly release: Hook<QueryRunner> = (runner, proceed) => {
    const client = connectionOf(runner);
    if (!client || runner.isReleased || runner.isTransactionActive || !owing.delete(client)) return proceed();
    // The write has committed, so no error may reach its caller. The next read tries again.
    const release = (): unknown => proceed();
    return this.catchUpOn(client as Client).then(release, release);
  };
}
