import { Logger } from '@nestjs/common';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { runInScope } from '../../context/scope.js';
import type { FollowerStatus } from '../../database/positions/follower-status.js';
import { within } from '../../context/timing/pause.js';
import type { ModelOptions } from '../../trail/data-sources/data-source-model.js';
import {
  checkCaptureOptions,
  checkDryRun,
  type DryRunOptions,
  type LogCaptureOptions,
} from './cdc.options.js';
import { Connections } from './connect/connections.js';
import { previewSetUp } from './preview-set-up.js';
import { run } from './run.js';
import { setUp, type SetupResult } from './set-up.js';
import { statusOf } from './status.js';
import { tearDown, type TeardownResult } from './tear-down.js';

/** `stop` waits longer than a processor may take to end its call. */
const STOP_TIMEOUT_MS = 20_000;

/**
 * Writes entries from a database's replication log. Its methods are the commands of `audit-trail cdc`.
 *
 * @example
 * const capture = new LogCapture({ source: process.env.DATABASE_URL, store: 'sqlite:audit.db' });
 * await capture.setup();
 * await capture.start();
 */
export class LogCapture {
  /** @internal How the running application reads its entities. */
  application?: ModelOptions;
  /** Set while the follower runs. */
  private stopping?: AbortController;
  private ended?: Promise<void>;

  constructor(private readonly options: LogCaptureOptions) {
    checkCaptureOptions(options);
  }

  /** Checks the source, and creates what is missing there and in the store. Each later change will be recorded. */
  async setup(options: DryRunOptions = {}): Promise<SetupResult> {
    checkDryRun('setup', options);
    return this.connected(options.dryRun ? previewSetUp : setUp);
  }

  /** Resolves once it follows the log, or waits for another follower or a database. It goes on until `stop`. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.stopping) throw new AuditError('INVALID_ARGUMENT', 'This follower has been started already.');
      const { signal } = (this.stopping = new AbortController());
      let hasStarted = false;
      const onSettled = (): void => {
        hasStarted = true;
        resolve();
      };
      this.ended = this.connected((connections) => run(connections, signal, onSettled)).finally(
        () => (this.stopping = undefined),
      );
      this.ended.then(resolve, (error: Error) =>
        hasStarted
          ? new Logger('Audit').error(`The follower has stopped. ${messageOf(error)}`)
          : reject(error),
      );
    });
  }

  /** Resolves after `stop`. Rejects with the error that has ended the follower, such as `LOG_LOST`. */
  async wait(): Promise<void> {
    await this.ended;
  }

  /** Stops the follower. What it has not stored by then is read again at the next start. */
  async stop(): Promise<void> {
    this.stopping?.abort();
    await within(
      STOP_TIMEOUT_MS,
      this.wait().catch(() => undefined),
      () => undefined,
    );
  }

  /** Reports on the follower of this store, whichever process runs it. */
  status(): Promise<FollowerStatus> {
    return this.connected(statusOf);
  }

  /** Removes from the source what `setup` has made. The entries stay. */
  async teardown(options: DryRunOptions = {}): Promise<TeardownResult> {
    checkDryRun('teardown', options);
    return this.connected((connections) => tearDown(connections, options));
  }

  private connected<Result>(work: (connections: Connections) => Promise<Result>): Promise<Result> {
    const connections = new Connections(this.options, this.application);
    // These statements are nobody's writes, whichever request has made the call.
    return runInScope({ actor: null, shaped: new Map() }, () =>
      work(connections).finally(() => connections.close()),
    );
  }
}
