import { In } from 'typeorm';
import { expect, it } from 'vitest';
import { describeOnEach, viaLog } from '../../support/databases.js';
import { startShop } from './shop.js';

describeOnEach('searching the trail', (kind) => {
  it('finds values as the entity holds them, and as a query string spells them', async () => {
    const { manager, audit, found, asked, get, Order, User } = await startShop(kind);
    const [ann, bob] = await manager.save(User, [{ name: 'Ann' }, { name: 'Bob' }]);
    const paidAt = new Date('2026-03-04T09:30:00Z');
    const extra = { tags: ['a "b"', 'é'], size: 2 };
    await manager.insert(Order, { note: 'paid', total: '112.50', serial: '9007199254740991', buyer: bob });
    await manager.update(Order, 1, {
      ...{ status: 'paid', note: null, total: '12.50', serial: '9007199254740990', isGift: true },
      ...{ dueOn: '2026-03-05', paidAt, extra, tip: 1.5, motto: 'carpe diem', buyer: ann },
    });
    await manager.update(Order, 1, { status: 'unpaid', note: '12' });
    const watchers = manager.createQueryBuilder().relation(Order, 'watchers').of(1);
    await watchers.add(bob);
    await watchers.remove(bob);

    for (const [field, value, text, expected = '1v2'] of [
      ['status', 'paid', ' Paid'],
      ['status', 'new', 'new', '1v1'],
      ['note', null, 'null'],
      ['note', 'paid', 'paid', '1v1'],
      ['note', '12', '12', '1v3'],
      ['note', 'PAID', 'pai', ''],
      ['total', 12.5, '12.500'],
      ['total', '12.50', '1.25e1'],
      ['serial', 9007199254740990n, '9007199254740990'],
      ['isGift', true, 'true'],
      ['isGift', false, '0', '1v1'],
      ['dueOn', '2026-03-05', '5 March 2026'],
      ['dueOn', new Date('2026-03-05'), '2026-03-05'],
      ['paidAt', paidAt, '2026-03-04T10:30+01:00'],
      ['paidAt', new Date(+paidAt + 1000), '2026-03-05', ''],
      ['extra', { size: 2, tags: extra.tags }, JSON.stringify(extra)],
      ['extra', { size: 2 }, '{}', ''],
      ['tip', 1.5, '1.50'],
      ['tip', 150, '150', ''],
      ['motto', 'carpe diem', 'carpe diem'],
      ['buyer', ann, '1'],
      ['buyer', 2, '#2', '1v1'],
      ['watchers', bob, '2', '1v4'],
    ] as [string, unknown, string, string?][]) {
      expect([field, value, await found({ type: Order, field, to: value })]).toEqual([
        field,
        value,
        expected,
      ]);
      expect([field, text, await asked(`field=${field}&to=${encodeURIComponent(text)}`)]).toEqual([
        field,
        text,
        expected,
      ]);
    }
    expect(await found({ field: 'status', from: 'paid' })).toBe('1v3');
    expect(await found({ field: 'status', from: 'new', to: 'unpaid' })).toBe('');
    expect(await found({ field: 'watchers', from: 2 })).toBe('1v5');
    expect((await get('/Order/1?field=status&from=new&to=paid')).items).toMatchObject([{ version: 2 }]);
    expect(await asked('field=total&to=much')).toMatch(/"to" must be a number for the field "total"/);
    expect(await asked('from=2026-01-01')).toMatch(/needs "field". Did you mean "since"/);
    await expect(audit.find({ field: 'status', to: In(['paid']) })).rejects.toThrow(/no operator/);
  });

  it('finds literal text in any letter case, and neither names nor syntax', async () => {
    const { manager, audit, found, asked, Order } = await startShop(kind);
    const notes = [
      '50% off_now',
      `say "hi" to O'Neil`,
      'C:\\new\\[1]*',
      'Ärger ΟΔΟΣ Привет',
      'Straße İzmir',
      '東京 😀 ᲐᲑ',
    ];
    for (const note of notes) await manager.insert(Order, { note });
    await audit.with({ reason: 'Émile called' }, () => manager.update(Order, 1, { motto: 'Carpe diem' }));
    await manager.update(Order, 2, { extra: { hiddenKey: ['in "deep"\nwater'] } });
    const escape =
      kind === 'mariadb' ? `CONCAT('["caf', CHAR(92 USING utf8mb4), 'u00e9"]')` : `'["caf\\u00e9"]'`;
    await manager.query(`UPDATE orders SET extra = ${escape} WHERE id = 3`);

    for (const [text, expected] of Object.entries({
      ...{ '0% OFF_': '1v1', '%': '1v1', _: '1v1', o_f: '', '"HI"': '2v1', "o'n": '2v1', '\\': '3v1' },
      ...{
        '\\NEW\\[1]*': '3v1',
        '.*': '',
        äRGER: '4v1',
        οδος: '4v1',
        пРИВ: '4v1',
        arger: '',
        STRASSE: '5v1',
      },
      ...{
        izmir: '5v1',
        '京 😀': '6v1',
        აბ: '6v1',
        éMILE: '1v2',
        'CARPE D': '1v2',
        '"DEEP"\nw': '2v2',
        CAFÉ: '3v2',
      },
      ...{
        status: '',
        from: '',
        null: '',
        '{': '',
        '":': '',
        hiddenKey: '',
        u00e9: '',
        '\0': '',
        '\ud83d': '',
      },
    }))
      expect([text, await found({ text })]).toEqual([text, expected]);
    expect(await asked('text=+%C3%A4rger+')).toBe('4v1');
    expect(await found({ text: 'carpe', field: 'note' })).toBe('');
  });

  it('finds by meta and by transaction', async () => {
    const { manager, audit, found, asked, entries, Order } = await startShop(kind);
    const metas = [
      { ticket: 4711, via: { app: 'Ï"OS' } },
      { ticket: 47110, tags: ['a', 'b'] },
      { other: 4711 },
    ];
    for (const meta of metas) await audit.with({ meta }, () => manager.insert(Order, {}));
    await manager.transaction((inner) => inner.insert(Order, {}).then(() => inner.insert(Order, {})));

    expect(await found({ meta: { ticket: 4711 } })).toBe('1v1');
    expect(await found({ meta: { ticket: 4711, via: { app: 'Ï"OS' } } })).toBe('1v1');
    expect(await found({ meta: { ticket: 4711, other: 4711 } })).toBe('');
    expect(await found({ meta: { tags: 'b' } })).toBe('2v1');
    for (const query of [
      'meta.ticket=4711',
      'meta[ticket]=4711',
      'meta=ticket:4711',
      'meta={"ticket":4711}',
      'meta.via.app=Ï"OS',
    ])
      expect(await asked(query)).toBe('1v1');
    expect(await asked('meta=4711')).toMatch(/"meta" must be a JSON object/);
    await expect(audit.find({ meta: { ticket: undefined } })).rejects.toThrow(/"meta" must be/);
    const { transactionId } = (await entries())[3];
    expect(await asked(`transactionId=${transactionId ?? 1}`)).toMatch(
      kind === 'postgres' || viaLog ? /^4v1 5v1$/ : /only on PostgreSQL and in log mode/,
    );
  });

  it('tells nothing of redacted or concealed values, or of what authorize hides', async () => {
    const { manager, audit, found, asked, get, Order, Salary } = await startShop(kind);
    await manager.insert(Order, { shop: 'a', note: 'open', iban: 'DE4711', card: '4242' });
    await audit.as({ type: 'Spy', id: 7 }, async () => {
      await manager.insert(Order, { shop: 'b', note: 'open', iban: 'DE4711' });
      await manager.insert(Salary, { bonus: 5 });
      await audit.log('takeover');
    });

    for (const text of ['DE4711', '4242', 'redacted']) {
      expect(await found({ text })).toBe('');
      expect(await get(`?text=${text}&limit=1`)).toEqual({ status: 200, items: [], next: null });
      expect(await get(`/count?text=${text}`)).toEqual({ status: 200, count: 0 });
      expect(Math.max(...(await get(`/activity?text=${text}`)).counts)).toBe(0);
    }
    for (const query of ['field=iban&to=DE4711', 'field=IBAN&to=no', 'field=card&to=4242'])
      expect(await asked(query)).toMatch(/redacted or concealed/);
    const own = { type: 'Order', tenant: 'a' };
    expect(await get('?text=open&limit=1', own)).toMatchObject({ items: [{ recordId: '1' }], next: null });
    expect(await get('/count?text=open', own)).toMatchObject({ count: 1 });
    for (const [query, secret] of Object.entries({
      'field=bonos': 'bonus',
      'action=takeovr': 'takeover',
      'actor=7': 'Spy',
      'tenant=B': '"b"',
    })) {
      expect(await asked(query)).toContain(secret);
      expect(await asked(query, own)).not.toContain(secret);
    }
  });

  it('matches what people mean, and otherwise names the cause', async () => {
    const { manager, audit, found, asked, get, url, Order } = await startShop(kind);
    await audit.as({ type: 'User', id: 2 }, async () => {
      await manager.insert(Order, { shop: 'acme' });
      await manager.update(Order, 1, { note: 'b' });
      await manager.delete(Order, 1);
    });
    await audit.as({ type: 'Job', id: 'nightly run' }, () => audit.log('removed', { id: 'x' }));
    const all = '1v1 1v2 1v3';

    for (const [query, expected] of Object.entries({
      ...{ 'action=deleted': '1v3', 'action=+Delete': '1v3', 'action=create,+Updated': '1v1 1v2' },
      ...{ 'action=removed': 'xv1', 'action=REMOVED': 'xv1', 'actor=job:nightly run': 'xv1' },
      ...{
        'actor=user:2': all,
        'actor=User 2': all,
        'actor=user2': all,
        'actor=User: 2': all,
        'actor=user %232': all,
        'actor=%232': all,
      },
      ...{ 'type=+ORDERS+&id=%231': all, 'tenant=+acme': all, 'tenant=acme,other': all },
      ...{
        'field=Note&action=update': '1v2',
        'field=remark_text&to=b': '1v2',
        'type=Order&since=1 March 2020&until=2999': all,
      },
      ...{ 'actor=User:3': '', 'action=restore': '', 'field=note&action=restore': '' },
    }))
      expect([query, await asked(query)]).toEqual([query, expected]);
    for (const [query, hint] of Object.entries({
      'type=Order&field=noet': '"noet" is no field of Order. Did you mean "note"?',
      'field=views': 'The changes of "views" are not recorded.',
      'action=delte': 'Did you mean "delete"?',
      'actor=alice': '"alice" is no id of User.',
      'actor=Usr:2': 'Did you mean "User:2"?',
      'type=Order&id=first': '"first" is no id of Order.',
      'field=status&to=payed': 'none of the values of "status": new, paid, unpaid.',
      'since=2020-12-25&until=2020-12-01': 'The period ends before it begins',
      'since=2999-01-01': 'The period begins in the future',
    })) {
      expect(await get(`?${query}`)).toEqual({
        status: 200,
        items: [],
        next: null,
        hint: expect.stringContaining(hint),
      });
      expect(await get(`/count?${query}`)).toMatchObject({ count: 0, hint: expect.stringContaining(hint) });
    }
    expect(await asked('field=zebra')).toBe('"zebra" is no field of any audited type.');
    expect(await asked('colour=red')).toBe('The parameter "colour" is unknown.');
    expect(await asked('user=2')).toMatch(/Did you mean "actor"/);
    expect(await found({ action: 'Deleted', actor: { type: 'user', id: 2 }, field: 'Status' })).toBe('1v3');
    expect(await audit.find({ actor: '#2' })).toMatchObject({
      items: [],
      hint: expect.stringContaining("id: '2'"),
    });
    expect(await found({ tenant: 'acme ' })).toBe('');

    const csv = await (await fetch(`${url}/audit/export?format=CSV&field=note&to=b`)).text();
    expect(csv.trim().split('\n')).toHaveLength(2);
    const empty = await fetch(`${url}/audit/export?field=noet`);
    expect([empty.headers.get('audit-hint'), (await empty.text()).trim().split('\n').length]).toEqual([
      expect.stringContaining('"note"'),
      1,
    ]);
  });
});
