import { execFileSync } from 'node:child_process';
import { sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AuditRelay } from 'nestjs-audit-trail';
import { clearAuditTrail } from 'nestjs-audit-trail/testing';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeOnSources, freshSource, startCapture, urlOf } from '../../support/capture.js';
import { describeOn, describeOnEach, freshDatabase, onMySql } from '../../support/databases.js';
import { canCopy, COPY } from '../../support/dumps.js';
import { lacks } from '../../support/own-servers.js';
import { openTransaction, until } from '../../support/processors.js';
import { createRole, grantReading } from '../../support/roles.js';
import { Card, findings, keys, newKeys, startSealing, writeCards } from '../../support/seals.js';

const { privateKey, publicKey } = keys;
const inBackground = { options: { relay: {} } };

describeOnEach('sealing', (kind) => {
  it('covers older entries too, counts those that are not sealed, and tells its progress', async () => {
    const before = await startSealing(kind, { publicKeys: [publicKey] });
    await before.manager.insert(
      Card,
      Array.from({ length: 2500 }, (_, id) => ({ id })),
    );
    await before.close();
    const { seals, audit, app } = await startSealing(before.database);
    expect(await seals.verify()).toMatchObject({ ok: true, checked: 0, unsealed: 2500 });
    expect(await seals.seal()).toEqual({ sealed: 2500, checkpoints: [await seals.checkpoint()] });
    expect((await seals.seal()).sealed).toBe(0);
    await audit.log('login');
    const steps = [];
    const checkpoint = JSON.parse(JSON.stringify(await seals.checkpoint()));
    expect(
      await seals.verify({ checkpoint, onProgress: ({ done, total }) => steps.push(`${done}/${total}`) }),
    ).toEqual({
      ...{
        ok: true,
        checked: 2500,
        unsealed: 1,
        problems: [],
        problemCount: 0,
        erased: 0,
        pruned: 0,
        seals: 4,
      },
    });
    expect(steps).toEqual(['1000/2500', '2000/2500', '2500/2500']);
    expect((await audit.status()).seals).toEqual([
      { dataSource: 'default', number: 3, at: new Date(checkpoint.at) },
    ]);

    await clearAuditTrail(app);
    await audit.log('login');
    await seals.seal();
    expect(await seals.verify()).toMatchObject({ ok: true, checked: 1 });
  });

  it('runs as a processor, with a signer that is down at first and a hook that fails once', async () => {
    let [isDown, hasFailed] = [true, false];
    const kept = [];
    const app = await startSealing(
      kind,
      {
        signer: {
          publicKey,
          sign: async (message) =>
            isDown ? Promise.reject(new Error('KMS down')) : sign(null, message, privateKey),
        },
        onSeal(checkpoint) {
          if (!hasFailed && checkpoint.number > 0 && (hasFailed = true)) throw new Error('vault down');
          kept.push(checkpoint);
        },
        interval: 10,
      },
      inBackground,
    );
    await app.manager.insert(Card, { id: 1 });
    await until(async () =>
      expect((await app.audit.status()).processors).toMatchObject([
        { name: 'seal', lag: { entries: 1 }, error: expect.stringContaining('KMS down') },
      ]),
    );
    isDown = false;
    await app.app.get(AuditRelay).caughtUp('seal');
    expect([hasFailed, kept.at(-1)]).toEqual([true, await app.seals.checkpoint()]);
    await app.app.get(AuditRelay).rewind('seal');
    await app.app.get(AuditRelay).caughtUp('seal');
    expect(await app.seals.verify({ checkpoint: kept })).toMatchObject({
      ok: true,
      checked: 1,
      unsealed: 0,
      seals: 2,
    });
    expect(JSON.stringify(await app.query('SELECT * FROM audit_entry_seal'))).not.toContain('KEY');
  });

  it.skipIf(kind === 'sqlite')('takes in a transaction that commits after later ones', async () => {
    const app = await startSealing(kind);
    const slow = await openTransaction(app);
    await slow.manager.insert(Card, { id: 9 });
    await writeCards(app, [1]);
    expect((await app.seals.seal()).sealed).toBe(2);
    await slow.commit();
    expect(await app.seals.verify()).toMatchObject({ ok: true, checked: 2, unsealed: 1 });
    await app.seals.seal();
    expect(await app.seals.verify()).toMatchObject({ ok: true, checked: 3, unsealed: 0 });
  });

  it('goes on with a new key, and counts the old one only as far as it is told to', async () => {
    const [old, next] = [await startSealing(kind), newKeys()];
    await writeCards(old, [1]);
    const [{ number: until }] = (await old.seals.seal()).checkpoints;
    const rotated = await startSealing(old.database, {
      privateKey: next.privateKey,
      publicKeys: [{ key: publicKey, until }],
    });
    await writeCards(rotated, [2]);
    await rotated.seals.seal();
    expect(await rotated.seals.verify()).toMatchObject({ ok: true, checked: 4 });
    expect((await old.seals.verify()).problems[0].message).toMatch(
      /^Seal 2 is signed by an unknown key, [\da-f]{16}\.$/,
    );
    await old.audit.erase({ actor: 'ann' });
    expect(findings(await rotated.seals.verify())).toEqual(['seal 3', 'altered 1', 'altered 3']);
  });

  it.runIf(canCopy(kind))(
    'still verifies after a dump and restore, without entities, under other settings of the driver',
    async () => {
      const first = await startSealing(kind);
      await writeCards(first, [1, 2]);
      await first.audit.with({ meta: { b: 1.5, a: ['😀', 1e21] } }, () => first.manager.delete(Card, 1));
      await first.seals.seal();
      await first.audit.erase({ type: Card, id: 2 });
      const [checkpoint] = (await first.seals.seal()).checkpoints;
      await first.close();
      const copy = await freshDatabase(kind);
      COPY[kind](first.database, copy);
      // TypeORM sets `parseInt8` for the whole process, which other specs share.
      onTestFinished(() => void (pg.defaults.parseInt8 = false));
      const orm = {
        mariadb: { charset: 'latin1', timezone: '+05:00', supportBigNumbers: false },
        postgres: { parseInt8: true, extra: { options: '-c TimeZone=America/Lima -c DateStyle=German' } },
      }[kind];
      const { seals } = await startSealing(
        copy,
        { publicKeys: [publicKey] },
        { entities: [], audited: false, orm: { ...orm, synchronize: false } },
      );
      expect(await seals.verify({ checkpoint })).toMatchObject({ ok: true, checked: 6, erased: 2 });
    },
  );

  it('refuses to erase or prune without the key, and changes nothing', async () => {
    const first = await startSealing(kind);
    await writeCards(first, [1]);
    await first.close();
    const { audit, seals, entries } = await startSealing(first.database, { publicKeys: [publicKey] });
    const before = await entries();
    for (const call of [
      () => audit.erase({ actor: 'ann' }),
      () => audit.prune({ maxEntries: 1, force: true }),
      () => seals.seal(),
    ])
      await expect(call()).rejects.toMatchObject({ code: 'SEAL_KEY_MISSING' });
    expect([await entries(), (await audit.erase({ actor: 'ann', dryRun: true })).entries]).toEqual([
      before,
      1,
    ]);
  });
});

for (const kind of ['postgres', 'mariadb'] as const)
  describeOn(kind, 'a role without DDL rights', () => {
    it('seals, erases and prunes with the rights that the docs list', async () => {
      const first = await startSealing(kind, { publicKeys: [publicKey] });
      await writeCards(first, [1]);
      const { name, url } = await createRole(first.database);
      const rights = {
        '': 'INSERT, UPDATE, DELETE',
        _version: 'INSERT, UPDATE',
        _seal: 'INSERT, UPDATE',
        _leaf: 'INSERT, UPDATE',
        _pruned: 'INSERT, UPDATE',
        _cut: 'INSERT, UPDATE, DELETE',
      };
      await first.database.outside(
        grantReading(first.database, name),
        ...Object.entries(rights).map(
          ([table, granted]) => `GRANT ${granted} ON audit_entry${table} TO ${name}`,
        ),
        ...['processor', 'parked'].map(
          (table) => `GRANT INSERT, UPDATE, DELETE ON audit_entry_${table} TO ${name}`,
        ),
      );
      const { audit, seals } = await startSealing(first.database, undefined, {
        orm: { url, synchronize: false },
        options: { schema: 'verify' },
      });
      await seals.seal();
      await audit.erase({ type: Card, id: 1 });
      await audit.prune({ maxEntries: 1 });
      expect(await seals.verify()).toMatchObject({ ok: true, erased: 1, pruned: 1 });
    });
  });

describeOnSources('sealing in log mode', (kind) => {
  it('covers all that the application has committed, and its erasures', async () => {
    const app = await startSealing(await freshSource(kind), undefined, { store: await freshDatabase(kind) });
    await writeCards(app, [1, 2]);
    expect((await app.seals.seal()).sealed).toBe(4);
    await app.manager.update(Card, 1, { text: 'third' });
    expect((await app.audit.erase({ type: Card, id: 1 })).entries).toBe(3);
    await app.manager.update(Card, 1, { count: 1 });
    await app.seals.seal();
    expect(await app.seals.verify()).toMatchObject({ ok: true, checked: 7, erased: 2, unsealed: 0 });
  });

  it('runs in a follower that has only URLs', async () => {
    const { write, store } = await startCapture(kind, {
      store: onMySql ? kind : 'postgres',
      seal: { privateKey, interval: 10 },
    });
    await write('INSERT INTO note (id) VALUES (1)');
    const { seals } = await startSealing(
      store,
      { publicKeys: [publicKey] },
      { entities: [], audited: false },
    );
    await until(async () =>
      expect(await seals.verify(), urlOf(store)).toMatchObject({ ok: true, checked: 1 }),
    );
  });
});

describe('seals', () => {
  it.skipIf(lacks('python3'))(
    'can be verified by a program that knows only their specification',
    async () => {
      const app = await startSealing('sqlite');
      await writeCards(app, [1, 2, 3]);
      await app.audit.as('ann', () =>
        app.manager.update(Card, 3, { id: 4 }).then(() => app.manager.delete(Card, 4)),
      );
      await app.audit.erase({ type: Card, id: 1 });
      await app.seals.seal();
      await app.audit.erase({ actor: 'ann' });
      await app.audit.erase({ type: Card, id: 4, also: ['reason', 'tenant'] });
      await app.audit.prune({ type: Card, maxEntries: 2, force: true });
      await app.seals.seal();
      const { checked } = await app.seals.verify();
      const file = app.database.options.database;
      writeFileSync(join(dirname(file), 'key.pem'), publicKey);
      const verify = () =>
        execFileSync('python3', ['test/extensions/seal/verifier.py', file, join(dirname(file), 'key.pem')], {
          encoding: 'utf8',
          stdio: 'pipe',
        });
      expect([verify(), checked]).toEqual(['11\n', 11]);
      await app.database.outside(
        `UPDATE audit_entry SET erased = 'changes,reason', reason = NULL WHERE id = 4`,
      );
      expect(verify).toThrow('AssertionError');
    },
  );

  it.each([
    [{}, /need a "privateKey" or a "signer"/],
    [{ privateKey: undefined, publicKeys: [publicKey] }, /need a "privateKey"/],
    [{ privateKey: publicKey }, /"privateKey" must be an Ed25519 key/],
    [{ privateKey: privateKey.replace('MC4', 'xyz') }, /"privateKey" must be an Ed25519 key/],
    [{ privateKey, signer: {} }, /not both/],
    [{ publicKeys: publicKey }, /an array/],
    [{ publicKeys: [{ key: publicKey, until: '3' }] }, /"until"/],
    [{ privatKey: privateKey }, /"privatKey" is unknown.*"privateKey"/],
  ])('refuse wrong options, and show no key (%#)', async (options, message) => {
    const error = await startSealing('sqlite', options as never).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringMatching(message) });
    expect(error.message).not.toContain(privateKey.split('\n')[1].slice(-20));
  });

  it('take a key with spelt-out line breaks, and refuse a signature or a checkpoint that does not fit', async () => {
    const { seals } = await startSealing('sqlite', { privateKey: privateKey.replaceAll('\n', '\\n') });
    const checkpoint = await seals.checkpoint();
    await expect(
      seals.verify({ checkpoint: { ...checkpoint, statement: `${checkpoint.statement} ` } }),
    ).rejects.toThrow('The checkpoint does not match its signature');
    await expect(seals.verify({ checkpoint: [] })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    const wrong = await startSealing('sqlite', {
      signer: { publicKey, sign: (message) => sign(null, message, newKeys().privateKey) },
    });
    await expect(wrong.seals.seal()).rejects.toThrow('does not fit its "publicKey"');
    expect(await wrong.query('SELECT * FROM audit_entry_seal')).toEqual([]);
  });
});
