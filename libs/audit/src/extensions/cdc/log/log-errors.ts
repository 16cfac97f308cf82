import { AuditError } from '../../../errors/audit.error.js';

export const logLost = (what: string): AuditError =>
  new AuditError(
    'LOG_LOST',
    `${what} The follower does not skip ahead. To go on from now and record a gap, run "audit-trail cdc teardown" and then "audit-trail cdc setup".`,
  );

export function refuseUnready(remedies: readonly string[]): void {
  if (remedies.length === 0) return;
  throw new AuditError(
    'LOG_NOT_READY',
    `The source is not ready for log capture. An administrator can change that:\n${remedies.join('\n')}`,
  );
}

/** Loads an optional peer dependency, or rejects with the command that installs it. */
export async function peer<Module>(name: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!/MODULE_NOT_FOUND$/.test(String((cause as { code?: unknown }).code))) throw cause;
    throw new AuditError('LOG_NOT_READY', `This needs the package ${name}. Run: npm install ${name}`, {
      cause,
    });
  }
}

/** Restarts reading at the last commit, as when the binlog tells of a rollback only after its changes. */
export class ReadAgain extends Error {}
