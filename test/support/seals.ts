import { generateKeyPairSync } from 'node:crypto';
import { AuditModule } from 'nestjs-audit-trail';
import { AuditSealModule, type AuditSealOptions, SealService } from 'nestjs-audit-trail/seal';
import { type AppSetup, startApp } from './app.js';
import type { Kind, TestDatabase } from './databases.js';
import { id, integer, schema, text } from './schema.js';

export const newKeys = () =>
  generateKeyPairSync('ed25519', {
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  });

export const keys = newKeys();

export const Card = schema('Card', { id, text, count: integer, holder: text, tenant: text, updatedBy: text });

/** Seals only when asked, unless `relay` says otherwise. */
export async function startSealing(
  where: Kind | TestDatabase,
  seal: AuditSealOptions = { privateKey: keys.privateKey },
  { audited = true, ...setup }: Partial<AppSetup> & { audited?: boolean } = {},
) {
  const started = await startApp(where, {
    entities: [Card],
    ...setup,
    options: { stamps: { convention: true }, relay: { enabled: false }, ...setup.options },
    imports: [
      AuditModule.forFeature(audited ? [{ entity: Card, owner: 'holder', tenant: 'tenant' }] : []),
      AuditSealModule.forRoot(seal),
      ...(setup.imports ?? []),
    ],
  });
  return { ...started, seals: started.app.get(SealService) };
}

/** Each card gets a create by ann and an update by bob, with a reason and meta. */
export async function writeCards({ audit, manager }, ids: number[]) {
  for (const key of ids) {
    const by = (actor: string, write) =>
      audit.as(actor, () =>
        audit.with(
          { reason: `Why ${key}`, requestId: `r${key}${actor[0]}`, meta: { ip: `10.0.0.${key}` } },
          write,
        ),
      );
    await by('ann', () =>
      manager.insert(Card, { id: key, text: `first ${key} é😀`, holder: `holder ${key}`, tenant: 'acme' }),
    );
    await by('bob', () => manager.update(Card, key, { text: `second ${key}` }));
  }
}

/** What an administrator does first. */
export async function dropGuards({ kind, outside }: TestDatabase) {
  if (kind === 'postgres') return outside('ALTER TABLE audit_entry DISABLE TRIGGER USER');
  const triggers = await outside(
    kind === 'sqlite'
      ? `SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'audit_entry'`
      : `SELECT trigger_name AS name FROM information_schema.triggers WHERE event_object_schema = database() AND event_object_table = 'audit_entry'`,
  );
  await outside(...triggers.map(({ name }) => `DROP TRIGGER "${name}"`));
}

/** `altered 7`, for each problem. */
export const findings = ({ problems }) =>
  problems.map(({ kind, entryId, seal }) => `${kind} ${entryId ?? seal ?? ''}`.trim());
