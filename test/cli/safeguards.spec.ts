import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { compiledPackage } from '../support/compiled.js';
import { describeOn, describeOnEach } from '../support/databases.js';
import { createRole } from '../support/roles.js';
import { auditing, id, schema } from '../support/schema.js';
import { projectIn } from './project.js';

const root = compiledPackage();
const SLOW = { timeout: 120_000, tags: 'extended' };

/** Starts and ends an application that audits these of the project's tables through `forFeature`. */
async function runApplication(database, ...names: string[]) {
  const entities = names.map((name) => schema(name, { id }));
  await (await startApp(database, { ...auditing(entities), orm: { synchronize: false } })).close();
}

const refusal = (text: string) => ({ status: 2, stdout: '', stderr: expect.stringContaining(text) });

describeOnEach('uninstall --orphans', (kind) => {
  it('removes nothing until the file shows all that the application audits', SLOW, async () => {
    const { database, cli, json, configure } = await projectIn(root, kind);
    await runApplication(database, 'Note', 'Shelf');
    configure('[Shelf]');
    expect(cli('uninstall', '--orphans')).toMatchObject(refusal('audited note at its last start'));

    await runApplication(database, 'Shelf');
    configure('undefined');
    expect(cli('uninstall', '--orphans')).toMatchObject(refusal('audited shelf at its last start'));
    configure('[Shelf]');
    expect(cli('uninstall', '--orphans', '--dry-run').stdout).toBe('Would remove the triggers of note.\n');
    expect(json('uninstall', '--orphans')).toEqual({ tables: ['note'] });
    await database.outside('INSERT INTO shelf VALUES (1)', 'INSERT INTO note (id) VALUES (1)');
    expect(await database.outside('SELECT type FROM audit_entry')).toEqual([{ type: 'Shelf' }]);
  });
});

describeOn('sqlite', 'the command', (kind) => {
  it('needs auditFeatures or --force to remove orphans where no application has started', SLOW, async () => {
    const { cli, json, configure } = await projectIn(root, kind);
    configure('[Note, Shelf]');
    expect(json('install', '--dry-run').changed).toContain('the triggers of note');
    expect(json('install').changed).toContain('the triggers of note');
    configure('undefined', `export const auditOptions = { entities: { all: true, except: ['Note'] } };`);
    expect(cli('uninstall', '--orphans')).toMatchObject(refusal('may audit note'));
    expect(cli('uninstall', '--orphans', '--force')).toMatchObject({
      stderr: 'Removing the triggers of note…\n',
      stdout: 'Removed the triggers of note. The entries stay.\n',
    });
  });

  it('has only its result on standard output, whatever the file logs or prints', SLOW, async () => {
    const { database, cli, configure } = await projectIn(root, kind);
    const chatter = `console.log('Loaded .env'); process.stdout.write('banner\\n');`;
    configure('[Note]', chatter, { logging: true, maxQueryExecutionTime: -1 });
    const installed = cli('install', '--json');
    expect(JSON.parse(installed.stdout).warnings).toEqual([]);
    expect(installed.stderr).toMatch(/^Loaded .env\nbanner\n/);
    await database.outside('INSERT INTO note (id) VALUES (1)');
    expect(cli('export').stdout).toMatch(/^id,at,type.*\r\n"1",.*\r\n$/);
    expect(JSON.parse(cli('history', 'Nothing', '1', '--json').stdout).error.code).toBe('UNKNOWN_TYPE');
  });
});

const codesOf = ({ findings }) => findings.map(({ severity, check, code }) => `${severity} ${check} ${code}`);

describeOn('sqlite', 'doctor', (kind) => {
  it('fails on each fault with its remedy, and passes once all are mended', SLOW, async () => {
    const { database, cwd, cli, json, configure } = await projectIn(root, kind);
    configure(`[{ entity: Note, redact: ['text'] }]`);
    expect(cli('doctor')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /fault +triggers: The triggers of note are missing. Run "audit-trail install"/,
      ),
    });
    cli('install');
    expect(cli('doctor')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(
        /^ok +triggers\nok +context\n[^]*skipped +seals\n.*Note.text.\nNo fault was found.\n$/,
      ),
    });

    const { privateKey, publicKey } = generateKeyPairSync('ed25519');
    writeFileSync(join(cwd, 'private.pem'), privateKey.export({ type: 'pkcs8', format: 'pem' }));
    writeFileSync(join(cwd, 'public.pem'), publicKey.export({ type: 'spki', format: 'pem' }));
    await database.outside('INSERT INTO note (id) VALUES (1)');
    cli('seal', '--key', 'private.pem');
    await database.outside('DELETE FROM audit_entry_processor');
    expect(codesOf(json('doctor'))).toEqual(['notice seals SEALS_NOT_VERIFIED']);
    expect(json('doctor', '--public-key', 'public.pem')).toMatchObject({ ok: true, findings: [] });

    await runApplication(database, 'Note', 'Shelf');
    await database.outside(
      `UPDATE audit_entry SET reason = 'Forged', erased = 'reason'`,
      `INSERT INTO audit_entry_processor (name, seen, origin) VALUES ('search', '0', 0)`,
      `INSERT INTO audit_entry_parked VALUES ('search', 1, '2026-01-01T00:00:00.000Z', 6, 'Too long', 0)`,
    );
    const ill = cli('doctor', '--json', '--public-key', 'public.pem', '--max-lag', '0');
    expect([ill.status, codesOf(JSON.parse(ill.stdout))]).toEqual([
      1,
      [
        'fault triggers ENTITIES_UNSEEN',
        'fault processors PROCESSOR_STOPPED',
        'fault processors ENTRIES_PARKED',
        'fault seals SEAL_BROKEN',
      ],
    ]);
  });

  it('fails on links that are not recorded, unless that is silenced', SLOW, async () => {
    const { cli, json, configure, typeorm } = await projectIn(root, kind);
    const linked = `Note.options.relations.copies = { type: 'many-to-many', target: 'Shelf', joinTable: true };`;
    configure('[Note, Shelf]', linked);
    typeorm('schema:sync');
    cli('install');
    expect(codesOf(json('doctor'))).toEqual(['fault links LINKS_NOT_RECORDED']);
    configure('[Note, Shelf]', `${linked} export const auditOptions = { silence: ['LINKS_NOT_RECORDED'] };`);
    expect(cli('doctor').status).toBe(0);
  });
});

describeOn('postgres', 'doctor', (kind) => {
  it('fails on a trail that is open to everybody, and on a user who cannot read it', SLOW, async () => {
    const { database, cli, json, configure } = await projectIn(root, kind);
    cli('install');
    await database.outside('GRANT SELECT ON audit_entry TO PUBLIC');
    expect(codesOf(json('doctor'))).toEqual(['fault rights TRAIL_EXPOSED']);

    const { name, url } = await createRole(database);
    await database.outside(`GRANT SELECT ON audit_entry_format, audit_entry_manifest TO ${name}`);
    configure('[Note]', '', { url });
    expect(cli('doctor')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(`GRANT SELECT ON public.audit_entry_seal TO ${name};`),
    });
  });
});
