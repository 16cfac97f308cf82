import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { restore } from '../../released/dumps.js';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, freshDatabase } from '../../support/databases.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const SECRETS =
  'pin cardPin otp totpSeed cvv ssn salt passHash recoveryCodes reset_code encryptionKey signingKey jwt'.split(
    ' ',
  );
const OTHERS = 'shipping opinion pinId basalt className tokenType postCode sortKey boardingPass'.split(' ');
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describeOnEach('the default names of secrets', (kind) => {
  it('hide secrets by name and type, and status says why', async () => {
    const each = (names: string[], value: unknown) => Object.fromEntries(names.map((name) => [name, value]));
    const User = schema('User', {
      id,
      ...each([...SECRETS, ...OTHERS, 'iban'], text),
      ...each(['tokenCount', 'maxTokens', 'doorPin'], integer),
      passwordChangedAt: { type: Date },
      mustChangePassword: { type: Boolean },
      note: { ...text, select: false },
    });
    const { manager, audit, entries } = await startApp(kind, auditing([User], { redact: ['iban'] }));
    await manager.insert(User, {
      id: 1,
      ...each([...SECRETS, ...OTHERS, 'iban', 'note'], 'x'),
      ...each(['tokenCount', 'maxTokens', 'doorPin'], 5),
      passwordChangedAt: new Date(),
      mustChangePassword: true,
    });
    const reasons = { ...each([...SECRETS, 'doorPin'], 'name'), iban: 'option', note: 'notSelected' };
    const [{ changes }] = await entries();
    expect(
      Object.keys(changes)
        .filter((path) => changes[path].redacted)
        .sort(),
    ).toEqual(Object.keys(reasons).sort());
    const { redacted, warnings } = await audit.status();
    expect(Object.fromEntries(redacted.map(({ field, reason }) => [field, reason]))).toEqual(reasons);
    expect(warnings).toEqual([]);
  });

  it('do not stop an application whose key has such a name', async () => {
    const Person = schema('Person', { ssn: { type: 'varchar', primary: true } });
    const { audit } = await startApp(kind, auditing([Person]));
    expect((await audit.status()).warnings).toMatchObject([
      { code: 'SECRET_IN_CLEAR', message: expect.stringContaining('Person.ssn') },
    ]);
  });

  it('keep a column and a path redacted until reveal lists them', async () => {
    const database = await freshDatabase(kind);
    const Site = schema('Site', { id, tokenCount: integer, settings: { type: 'simple-json' } });
    const names = ['tokenCount', 'settings.iban'];
    const recorded = [];
    for (const [n, options] of [{ redact: names }, {}, { reveal: names }].entries()) {
      const { manager, entries, close } = await startApp(database, auditing([Site], options));
      await manager.insert(Site, { id: n, tokenCount: 5, settings: { iban: 'x' } });
      const { changes } = (await entries()).at(-1);
      recorded.push([changes.tokenCount.to, changes.settings.to]);
      await close();
    }
    const hidden = [undefined, { iban: '[redacted]' }];
    expect(recorded).toEqual([hidden, hidden, [5, { iban: 'x' }]]);
  });

  // Only there can a column be renamed in the release's dump. The triggers of the others carry a hash of their text.
  it.runIf(kind === 'postgres')('let an application start on the triggers of the first release', async () => {
    const database = await freshDatabase(kind);
    const dump = readFileSync(new URL(`../../released/format-1/${kind}/trail.sql`, import.meta.url), 'utf8');
    await restore(database.options, dump.replaceAll('{{store}}', database.name).replaceAll('label', 'pin'));
    const Counter = schema('Counter', { id, pin: text, count: integer });
    const use = async (mode: 'verify' | 'auto') => {
      const setup = { ...auditing([Counter]), options: { schema: mode }, orm: { synchronize: false } };
      const { audit, manager, close } = await startApp(database, setup);
      await manager.update(Counter, 1, { pin: mode });
      const [status, { items }] = [await audit.status(), await audit.history(Counter, 1)];
      await close();
      return [items[0].changes.pin.to, codes(status).filter((code) => code.startsWith('SECRET'))];
    };
    expect(await use('verify')).toEqual(['verify', ['SECRET_IN_CLEAR']]);
    expect(await use('auto')).toEqual([undefined, ['SECRET_IN_OLD_ENTRIES']]);
  });
});

describeOn('mariadb', 'a redacted part of a unique key', (kind) => {
  it('is not quoted when the database refuses a revert', async () => {
    const Card = schema('Card', { id, name: text, pin: text }, { uniques: [{ columns: ['name', 'pin'] }] });
    const { manager, audit } = await startApp(kind, auditing([Card]));
    await manager.insert(Card, { id: 1, name: 'a', pin: 'hush' });
    await manager.update(Card, 1, { name: 'b' });
    await manager.insert(Card, { id: 2, name: 'a', pin: 'hush' });
    await expect(audit.revertTo(Card, 1, 1)).rejects.toThrow(/Duplicate entry …$/);
  });
});
