import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { runInScope } from '../../context/scope.js';
import type { ContextProof } from '../../database/dialects/dialect.js';
import { messageOf } from '../../errors/audit.error.js';
import type { Findings } from '../../errors/warnings.js';

/** Sends a context the way that a write does, and finds out whether the database gets it. It never throws. */
export async function checkContext(
  name: string,
  dataSource: DataSource,
  proof: ContextProof,
): Promise<Findings> {
  const requestId = randomUUID();
  const runner = dataSource.createQueryRunner('master');
  const fault = await runInScope({ actor: null, requestId }, () => proof.findContextFault(runner, requestId))
    .finally(() => runner.release())
    .catch((error: unknown) => `a statement that tests it failed (${messageOf(error)})`);
  return {
    CONTEXT_LOST:
      fault &&
      `The context of a write does not reach the database of the data source "${name}": ${fault}. Entries will lack their actor, and without() and track() will have no effect. Look for a proxy, or a wrapper of the driver or of TypeORM, that rewrites or reroutes statements, and make it leave their beginning and their connection as they are.`,
  };
}
