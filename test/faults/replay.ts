import { expect } from 'vitest';
import type { TestDatabase } from '../support/databases.js';
import type { Load } from './load.js';

const parsed = (json) => (typeof json === 'string' ? JSON.parse(json) : json);

/** Holds the trail, read in plain SQL, against the tables and against the orders that were sent. */
export async function expectTrueTrail({ outside }: TestDatabase, { sent, confirmed }: Load) {
  const entries = await outside('SELECT * FROM audit_entry ORDER BY type, record_id, version');
  const tables = { Account: new Map(), Card: new Map() };
  const [versions, requests] = [new Map<string, number>(), new Map<string, string>()];

  for (const entry of entries) {
    const name = `${entry.type} ${entry.record_id}`;
    const [rows, id] = [tables[entry.type], Number(entry.record_id)];
    const [changes, meta] = [parsed(entry.changes), parsed(entry.meta)];
    expect(entry.version, name).toBe((versions.get(name) ?? 0) + 1);
    versions.set(name, entry.version);

    expect(rows.has(id), name).toBe(entry.action !== 'create');
    const row = { ...rows.get(id) };
    for (const [column, { from, to }] of Object.entries<{ from: unknown; to: unknown }>(changes)) {
      expect(from, `${name} v${entry.version} ${column}`).toBe(row[column] ?? null);
      row[column] = to;
    }
    if (entry.action === 'delete') rows.delete(id);
    else rows.set(id, row);

    // The row says which order changed it, whatever the context says. A delete can only come from closing that account.
    const order = sent.get(entry.action === 'delete' ? meta?.mark : changes.mark.to);
    if (entry.action === 'delete')
      expect(order, name).toMatchObject({ kind: 'close', own: changes.holder?.from ?? id });
    else if (changes.mark.to === 'opening') continue;
    expect(order, `${name} has the mark ${changes.mark.to}`).toBeDefined();
    const context =
      order.kind === 'background' ? { actor: null, meta: null } : { actor: order.user ?? null, meta: order };
    expect({ actor: entry.actor_id, meta }, name).toEqual(context);
    expect(entry.request_id).toBe(requests.get(order.mark) ?? entry.request_id);
    requests.set(order.mark, entry.request_id ?? order.mark);
  }

  for (const [type, rows] of Object.entries(tables))
    expect(rows).toEqual(
      new Map((await outside(`SELECT * FROM ${type.toLowerCase()}`)).map((row) => [row.id, { ...row }])),
    );
  expect(new Set(requests.values()).size).toBe(requests.size);
  const lost = confirmed.filter(
    ({ kind, mark }) => !['rollback', 'close'].includes(kind) && !requests.has(mark),
  );
  expect(lost).toEqual([]);
}
