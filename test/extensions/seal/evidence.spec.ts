import { truncateSync } from 'node:fs';
import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { verifyEvidence } from '../../../libs/audit/src/extensions/seal/evidence/verify-evidence.js';
import { Keyring } from '../../../libs/audit/src/operations/seals/keys.js';
import { startApp } from '../../support/app.js';
import { urlOf } from '../../support/capture.js';
import { compiledPackage } from '../../support/compiled.js';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { auditing } from '../../support/schema.js';
import { Card, dropGuards, findings, keys, newKeys, startSealing, writeCards } from '../../support/seals.js';
import { shellIn } from '../../support/shell.js';

const root = compiledPackage();
const options = { http: { authorize: () => true } };

async function start(kind, more = {}) {
  const app = await startSealing(kind, undefined, { options, ...more });
  const exported = async (query = '') =>
    (await fetch(`${app.url}/audit/export?format=evidence&${query}`)).text();
  return { ...app, exported };
}

async function* once(text: string) {
  yield text;
}
const verify = (text: string, key = keys.publicKey) => verifyEvidence(once(text), new Keyring([key]));
const linesOf = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

/** The file, after `edit` has had its lines, the line of entry 4 and the seal before that. */
function forged(text: string, edit: (parts) => unknown) {
  const lines = linesOf(text);
  const place = lines.findIndex(({ entry }) => entry?.id === '4');
  edit({ lines, place, line: lines[place], seal: lines.slice(0, place).findLast(({ hashes }) => hashes) });
  lines.at(-1).end.entries = lines.filter(({ entry }) => entry).length;
  return lines.map((line) => JSON.stringify(line)).join('\n');
}

describeOnEach('an evidence file', (kind) => {
  it('proves the chosen entries across seals, erasure and pruning, and tells nothing of others', async () => {
    const app = await start(kind);
    const { audit, manager, seals, exported } = app;
    for (const ids of [[1, 2], [3], [4], [5]]) {
      await writeCards(app, ids);
      await manager.update(Card, 2, { count: ids[0] });
      await seals.seal();
    }
    await audit.erase({ actor: 'bob' });
    await audit.prune({ type: Card, id: 1, maxEntries: 1 });
    await manager.update(Card, 2, { text: 'not sealed' });

    const text = await exported('type=Card&id=2');
    expect(text).toContain('first 2 é😀');
    expect(text).not.toMatch(/(first|second|holder|Why) [1345]|10\.0\.0\.[1345]|"r[1345][ab]"|"bob"/);
    const last = (await audit.history(Card, 2)).items[0];
    expect(await verify(text)).toMatchObject({
      ok: true,
      checked: 6,
      erased: 1,
      withheld: 0,
      unsealedIds: [last.id],
    });
    expect(await verify(await exported('type=Card&order=desc'))).toMatchObject({
      ok: true,
      checked: 13,
      unsealed: 1,
    });
    expect(await verify(await exported('type=Card&id=9'))).toMatchObject({
      ok: false,
      checked: 0,
      problemCount: 0,
    });

    const unsigned = forged(text, ({ lines }) => lines.splice(-2, 1));
    expect((await verify(unsigned)).problems[0]).toMatchObject({
      entryId: '4',
      message: expect.stringContaining('no signed erasure'),
    });
  });

  it('names the entries that were altered or put in before the export', async () => {
    const app = await start(kind);
    await writeCards(app, [1, 2]);
    await app.seals.seal();
    await dropGuards(app.database);
    await app.database.outside(
      `UPDATE audit_entry SET actor_id = 'eve' WHERE id = 2`,
      `UPDATE audit_entry SET bookkeeping = '{"updatedBy":"eve"}' WHERE id = 3`,
      'UPDATE audit_entry_leaf SET salts = NULL WHERE entry_id = 4',
    );
    expect(findings(await verify(await app.exported()))).toEqual(['altered 2', 'altered 3', 'inserted 4']);
  });
});

describeOn('sqlite', 'an evidence file', (kind) => {
  async function sealedFile() {
    const app = await start(kind);
    await writeCards(app, [1, 2]);
    await app.seals.seal();
    return app.exported('type=Card&id=2');
  }

  it('names an entry that was forged in it', async () => {
    const text = await sealedFile();
    const foundAfter = async (edit) => findings(await verify(forged(text, edit)));
    expect(await foundAfter(() => {})).toEqual([]);
    const columns = Object.keys(linesOf(text).find(({ entry }) => entry).entry);
    expect(columns).toHaveLength(20);
    for (const column of columns.slice(1))
      expect(await foundAfter(({ line }) => (line.entry[column] = '{"a":1}')), column).toEqual(['altered 4']);
    expect(await foundAfter(({ line }) => (line.entry.id = '2'))).toEqual(['altered 2']);
    expect(await foundAfter(({ line }) => (line.withheld = ['changes']))).toEqual(['altered 4']);
    expect(await foundAfter(({ line }) => (line.salts = null))).toEqual(['inserted 4']);
    expect(await foundAfter(({ line }) => Object.assign(line, { salts: null, trail: 'x' }))).toEqual([
      'inserted 4',
    ]);
    expect(await foundAfter(({ lines, place, line }) => lines.splice(place, 0, line))).toEqual([
      'inserted 4',
    ]);
    expect(await foundAfter(({ seal }) => seal.hashes.reverse())).toEqual(['seal 3', 'seal 4']);
    expect(await foundAfter(({ seal }) => (seal.seal.statement += ' '))).toEqual([
      'seal 1',
      'seal 3',
      'seal 4',
    ]);
    expect(await foundAfter(({ seal }) => delete seal.hashes)).toEqual(['altered 3', 'altered 4']);
    expect(await verify(text, newKeys().publicKey)).toMatchObject({
      ok: false,
      problems: expect.arrayContaining([
        expect.objectContaining({ message: expect.stringContaining('unknown key') }),
      ]),
    });
  });

  it('is refused where it is damaged, or has what nobody signed', async () => {
    const text = await sealedFile();
    const lines = text.split('\n');
    const refusals = {
      'not an evidence file': [
        '',
        'id,at\n1,2',
        lines.slice(1).join('\n'),
        JSON.stringify(linesOf(text), null, 2),
      ],
      'cut short': [lines.slice(0, -2).join('\n')],
      'line 5 is not JSON': [text.slice(0, text.lastIndexOf('"reason"'))],
      'written with 2 entries, and has 1': [lines.toSpliced(3, 1).join('\n')],
      'stands after its end': [text + text],
      'later release': [text.replace('"format":1', '"format":2')],
      'line 4, with entry 3, is not as': [
        text.replace('"reason":', '"approvedBy":"ann","reason":'),
        text.replace('"reason":', '"reason":"other","reason":'),
        text.replace('"withheld":[', '"withheld":["reason"'),
      ],
      'longer than 50 MB': [`${lines[0]}\n`, ' '.repeat(50_000_001)].join(''),
    };
    for (const [message, files] of Object.entries(refusals))
      for (const file of [files].flat()) await expect(verify(file), message).rejects.toThrow(message);
  });

  it('withholds the changes of an entry that has a concealed value, and still proves the rest', async () => {
    const imports = [AuditModule.forFeature([{ entity: Card, conceal: ['holder'] }])];
    const app = await start(kind, { audited: false, imports });
    await writeCards(app, [1]);
    await app.seals.seal();
    const text = await app.exported();
    expect(text).not.toContain('holder 1');
    expect(text).toContain('second 1');
    expect(await verify(text)).toMatchObject({ ok: true, checked: 2, erased: 0, withheldIds: ['1'] });
    expect(findings(await verify(text.replace('"ann"', '"eve"')))).toEqual(['altered 1']);
    const filled = text.replace(String.raw`{\"erased\":true}`, String.raw`{\"from\":1,\"to\":2}`);
    expect(findings(await verify(filled))).toEqual(['altered 1']);
  });

  it('keeps to what authorize allows, and cannot be had without seals', async () => {
    const app = await start(kind, { options: { http: { authorize: () => ({ owner: 'holder 2' }) } } });
    await writeCards(app, [1, 2]);
    await app.seals.seal();
    expect(linesOf(await app.exported()).flatMap(({ entry }) => entry?.id ?? [])).toEqual(['3', '4']);

    const bare = await startApp(kind, { ...auditing([Card]), options });
    const refused = await fetch(`${bare.url}/audit/export?format=evidence`);
    expect(await refused.json()).toMatchObject({
      statusCode: 400,
      message: expect.stringContaining('has no seal'),
    });
    expect(await bare.entries()).toEqual([]);
  });

  it('is written and checked by the command', { timeout: 120_000, tags: 'extended' }, async () => {
    const app = await start(kind);
    await writeCards(app, [1, 2]);
    await app.seals.seal();
    await app.manager.delete(Card, 2);
    const { run, file } = shellIn(root);
    const { stdout: text } = run(
      'export',
      '--format',
      'evidence',
      '--type',
      'Card',
      '--store',
      urlOf(app.database),
    );
    file('key.pem', keys.publicKey);
    const check = (path: string) => run('verify', '--file', path, '--public-key', 'key.pem');

    const whole = check(file('windows', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')));
    expect(whole.status).toBe(0);
    expect(whole.stdout).toMatch(/^Checked 4 entries against their seals: no problem\.\n/);
    expect(whole.stdout).toContain('Not sealed yet, and so not verified: 1 entry (5).');
    expect(whole.stdout).toContain('does not prove that its selection is complete');
    expect(check(file('forged', text.replace('second 2', 'second 3')))).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^altered +Entry 4 \(Card 2, version 2\) was altered\./),
    });
    const huge = file('huge', text);
    truncateSync(huge, 1_000_000_001);
    expect(check(huge)).toMatchObject({ status: 2, stderr: expect.stringContaining('is too large') });
  });
});
