import { equal } from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { startApplication } from './application.js';
import { Post, writeBacklog } from './backlog.js';
import { bytesOf } from './size.js';

const ENTRIES = 20_000;

export async function measureSealSize(ormOptions) {
  await writeBacklog(ormOptions, ENTRIES);
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
    options: { relay: { enabled: false } },
    imports: [AuditSealModule.forRoot({ privateKey: generateKeyPairSync('ed25519').privateKey })],
  });
  try {
    equal((await app.get(SealService).seal()).sealed, ENTRIES);
    return {
      bytes: Math.round((await bytesOf(dataSource, ['audit_entry_seal', 'audit_entry_leaf'])) / ENTRIES),
    };
  } finally {
    await close();
  }
}
