import { Inject, Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { AuditService } from 'nestjs-audit-trail';
import { actAs, AuditServiceDouble, provideAuditDouble } from 'nestjs-audit-trail/testing';
import { expect, it } from 'vitest';
import { Article } from '../../support/newsroom.js';

@Injectable()
class Exporter {
  constructor(@Inject(AuditService) private readonly audit: AuditService) {}

  async export(id: number) {
    const { items } = await this.audit.history(Article, id, { action: 'update' });
    await this.audit.with({ reason: 'Asked for' }, () =>
      this.audit.log('export', { type: Article, id, meta: { count: items.length } }),
    );
    await this.audit.without([Article], () => this.audit.log('hidden', { type: Article, id }));
  }
}

it('stands in for AuditService without a database', async () => {
  const audit = new AuditServiceDouble();
  const module = await Test.createTestingModule({
    providers: [Exporter, provideAuditDouble(audit)],
  }).compile();
  audit.seed({ type: 'Article', recordId: '7', action: 'create' });
  audit.seed({ type: 'Article', recordId: '7', changes: { title: { from: 'a', to: 'b' } } });
  audit.seed({ type: 'Article', recordId: '8' });
  await actAs('ann', () => module.get(Exporter).export(7));

  expect(audit.logged).toEqual([
    {
      action: 'export',
      type: 'Article',
      recordId: '7',
      actor: { type: 'User', id: 'ann' },
      reason: 'Asked for',
      meta: { count: 1 },
    },
  ]);
  const first = await audit.history(Article, 7, { limit: 2 });
  const rest = await audit.history(Article, 7, { cursor: first.next });
  expect([...first.items, ...rest.items].map(({ version }) => version)).toEqual([3, 2, 1]);
  expect((await audit.find({ actor: 'ann' })).items).toHaveLength(1);
  expect((await audit.find({ field: 'title' })).items).toHaveLength(1);
  expect((await audit.histories(Article, [8])).get('8')).toHaveLength(1);
  await expect(audit.at(Article, 7, { version: 1 })).rejects.toThrow(/The double has no database/);
  expect((await audit.status()).ok).toBe(true);
  audit.reset();
  expect([audit.logged, (await audit.find()).items]).toEqual([[], []]);
});

it('logs and filters by the impersonator', async () => {
  const audit = new AuditServiceDouble();
  await audit.as('bob', () => audit.log('viewed'), { impersonator: 'ann' });
  await audit.as('bob', () => audit.log('left'));
  expect(audit.logged.map(({ impersonator }) => impersonator)).toEqual([
    { type: 'User', id: 'ann' },
    undefined,
  ]);
  expect((await audit.find({ impersonator: 'ann' })).items).toMatchObject([{ action: 'viewed' }]);
  expect((await audit.find({ impersonator: null })).items).toMatchObject([{ action: 'left' }]);
});

it('searches, counts and orders as the service does', async () => {
  const audit = new AuditServiceDouble();
  const seed = (to: string, more = {}) =>
    audit.seed({ type: 'Order', recordId: '7', changes: { status: { from: 'new', to } }, ...more });
  const [paid, sent] = [
    seed('paid', { meta: { ticket: 4711 } }),
    seed('sent', { reason: 'Größe', transactionId: '9' }),
  ];
  for (const filter of [{ field: 'Status', to: 'paid' }, { meta: { ticket: 4711 } }, { text: 'AID' }])
    expect(await audit.find(filter)).toEqual({ items: [paid], next: null });
  for (const filter of [{ text: 'GRÖSSE' }, { transactionId: 9 }])
    expect((await audit.find(filter)).items).toEqual([sent]);
  expect((await audit.find({ action: 'Updated', order: 'asc' })).items).toEqual([paid, sent]);
  expect([
    await audit.count({ field: 'status', from: 'new' }),
    await audit.count({ text: 'status' }),
  ]).toEqual([2, 0]);
  expect((await audit.find({ since: '2020-02-01', until: '2020-01-01' })).hint).toMatch(
    /ends before it begins/,
  );
});
