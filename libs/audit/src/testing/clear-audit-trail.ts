import type { INestApplicationContext } from '@nestjs/common';
import { AuditRegistry } from '../trail/audit-registry.js';

/**
 * Removes every entry, and lets versions start from 1 again. For tests only.
 *
 * @example
 * beforeEach(() => clearAuditTrail(app));
 */
export async function clearAuditTrail(app: Pick<INestApplicationContext, 'get'>): Promise<void> {
  for (const { store, dataSource } of app.get(AuditRegistry, { strict: false }).sources()) {
    await store?.clear(dataSource.manager);
  }
}
