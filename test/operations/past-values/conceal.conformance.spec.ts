import { createCipheriv, createHash, randomUUID } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, freshDatabase } from '../../support/databases.js';
import { listen } from '../../support/events.js';
import { itemsOf, startFeed } from '../../support/feed.js';
import { recorder, startRelay, until } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { cipher } from './cipher.js';

const patients = () => schema('Patient', { id, name: text, diagnosis: { ...text, transformer: cipher() } });
const REDACTED = { redacted: true };

describeOnEach('a concealed property', (kind) => {
  it('has its values in the application, and on no way out of it', async () => {
    const Patient = patients();
    const processor = recorder({ name: 'out' });
    const { audit, manager, url, warnings } = await startRelay(kind, [processor], {
      ...auditing([Patient], { conceal: ['diagnosis'] }),
      options: { http: { authorize: () => true } },
    });
    const live = await listen(`${url}/audit/live`);
    await manager.insert(Patient, { id: 1, name: 'Ann', diagnosis: 'measles' });
    await audit.with({ requestId: 'visit' }, () => manager.update(Patient, 1, { diagnosis: 'mumps' }));

    const [entry] = (await audit.history(Patient, 1)).items;
    expect(entry.changes).toStrictEqual({ diagnosis: { from: 'measles', to: 'mumps' } });
    expect(JSON.parse(JSON.stringify(entry)).changes).toEqual({ diagnosis: REDACTED });
    expect(await audit.at(Patient, 1, { version: 1 })).toMatchObject({ diagnosis: 'measles' });

    const ask = async (path: string, body?: object) => {
      const post = { method: 'POST', headers: { 'content-type': 'application/json' } };
      const response = await fetch(`${url}/audit${path}`, body && { ...post, body: JSON.stringify(body) });
      const answer = await response.text();
      expect(response.status, answer).toBe(200);
      expect(answer, path).not.toMatch(/measles|mumps/);
      return answer;
    };
    const shown = '"diagnosis":{"redacted":true}';
    for (const path of [
      '',
      '/Patient/1',
      '/Patient/1/diff?from=1&to=2',
      '/Patient/1/blame',
      '/export?format=ndjson',
    ])
      expect(await ask(path), path).toContain(shown);
    expect(await ask('/export')).toContain(shown.replaceAll('"', '""'));
    expect(JSON.parse(await ask('/Patient/1/state?version=1'))).toEqual({
      id: 1,
      name: 'Ann',
      $unknown: ['diagnosis'],
    });
    expect(await ask('/undo', { requestId: 'visit', dryRun: true })).toContain(shown);
    expect(await ask('/Patient/1/revert', { version: 1 })).toContain(shown);
    expect(await manager.findOneBy(Patient, { id: 1 })).toMatchObject({ diagnosis: 'measles' });

    for (const { entries } of [live, processor])
      await until(() => expect(entries[1].changes).toEqual({ diagnosis: REDACTED }));
    expect(warnings.join()).not.toContain('ENCRYPTED');
  });

  it("is not quoted from the database's refusal of a revert", async () => {
    const Account = schema('Account', { id, iban: { ...text, unique: true } });
    const { audit, manager } = await startApp(kind, auditing([Account], { conceal: ['iban'] }));
    await manager.insert(Account, { id: 1, iban: 'XX00' });
    await manager.update(Account, 1, { iban: 'XX11' });
    await manager.insert(Account, { id: 2, iban: 'XX00' });
    const error = await audit.revertTo(Account, 1, 1).catch((thrown) => thrown);
    expect(error.conflicts).toMatchObject([{ cause: 'constraint' }]);
    expect(error.message + JSON.stringify(error.conflicts)).not.toContain('XX00');
  });
});

describeOn('sqlite', 'conceal', (kind) => {
  it.for(['audited', 'not audited'] as const)(
    'holds in the feed of an entity that is %s, for older items too',
    async (mode) => {
      const [database, Patient] = [await freshDatabase(kind), patients()];
      const setup = {
        entities: [Patient],
        feed: { store: { except: ['id'] } },
        shared: { prefix: randomUUID() },
      };
      const before = await startFeed(database, mode, setup);
      await before.manager.save(Patient, { id: 1, name: 'Ann', diagnosis: 'measles' });
      await itemsOf(1, () => before.feed.of(Patient, 1));
      await before.close();

      const { feed, manager } = await startFeed(database, mode, {
        ...setup,
        options: { conceal: ['diagnosis'] },
      });
      await manager.save(Patient, { id: 1, name: 'Ann', diagnosis: 'mumps' });
      for (const { changes, subject } of await itemsOf(2, () => feed.of(Patient, 1))) {
        expect(changes.diagnosis).toEqual(REDACTED);
        expect(subject.attributes).toEqual({ name: 'Ann' });
      }
    },
  );

  it('outlasts its property, and ends when the option is taken away', async () => {
    const database = await freshDatabase(kind);
    const shown = async (columns: object, conceal: string[]) => {
      const Chart = schema('Chart', { id, ...columns });
      const { manager, entries, close } = await startApp(database, auditing([Chart], { conceal }));
      await manager.save(Chart, { id: 1, note: 'a', wage: 'b' });
      const [{ changes }] = JSON.parse(JSON.stringify(await entries()));
      await close();
      return [changes.note.to, changes.wage.to];
    };
    expect(await shown({ note: text, wage: text }, [])).toEqual(['a', 'b']);
    expect(await shown({ note: text, wage: text }, ['note', 'wage'])).toEqual([undefined, undefined]);
    expect(await shown({ note: text }, [])).toEqual(['a', undefined]);
  });

  it('is advised for what a transformer encrypts, and not for what it encodes, compresses or hashes', async () => {
    const through = (to, from = (stored) => stored) => ({ ...text, transformer: { to, from } });
    const encrypted = { ...text, transformer: cipher() };
    const Chart = schema('Chart', {
      id,
      random: encrypted,
      fixed: through((one) => createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(one)),
      shown: encrypted,
      hidden: encrypted,
      encoded: through((one) => Buffer.from(one).toString('base64')),
      packed: through(gzipSync, (stored) => gunzipSync(stored).toString()),
      hashed: through((one) => createHash('sha512').update(one).digest('hex')),
      amount: through((one) => one.toFixed(2)),
    });
    const { audit } = await startApp(kind, auditing([Chart], { reveal: ['shown'], redact: ['hidden'] }));
    expect((await audit.status()).warnings).toMatchObject([
      {
        code: 'ENCRYPTED_NOT_CONCEALED',
        message: expect.stringContaining('encrypt Chart.random, Chart.fixed, which'),
      },
    ]);
  });
});
