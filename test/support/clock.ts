import { setTimeout as sleep } from 'node:timers/promises';
import type { AuditService } from 'nestjs-audit-trail';

/** A time that no entry shares. */
export async function instant() {
  await sleep(2);
  const time = new Date();
  await sleep(2);
  return time;
}

/** Also in log mode, where an entry from a binlog has the milliseconds of its reading. */
export async function instantAfterEntries(audit: AuditService) {
  await audit.catchUp();
  return instant();
}
