import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { lacksBrowser, useBrowser } from '../support/browser.js';
import { auditing, id, schema, text } from '../support/schema.js';

const Channel = schema('Channel', { id });
const Role = schema(
  'Role',
  { id },
  { relations: { channels: { type: 'many-to-many', target: 'Channel', joinTable: true } } },
);
const [Job, Invoice] = [schema('Job', { id, state: text }), schema('Invoice', { id })];

describe.skipIf(lacksBrowser)('the undo dialog', () => {
  const open = useBrowser();

  it('leaves out the types that are not ticked, and shows what will not be put back', async () => {
    const { audit, manager, url } = await startApp('sqlite', {
      ...auditing([Channel, Role, Job, Invoice]),
      options: { http: { authorize: (_, { action, type }) => action === 'read' || type !== 'Invoice' } },
    });
    await manager.insert(Role, { id: 1 });
    await audit.with({ requestId: 'tidy' }, async () => {
      await manager.delete(Role, 1);
      await manager.insert(Invoice, { id: 1 });
      for (let key = 1; key <= 12; key++) await manager.insert(Job, { id: key, state: 'new' });
    });
    await manager.update(Job, 1, { state: 'done' });

    const page = await open(`${url}/audit/viewer#/request?id=tidy`, { statuses: [409] });
    const dialog = page.getByRole('dialog');
    await page.getByRole('button', { name: 'Undo…' }).click();
    await dialog.getByText(/Job 1 was changed again/).waitFor();
    expect(await dialog.getByLabel('Invoice').isChecked()).toBe(false);
    await dialog.getByLabel('Job').uncheck();
    await dialog.getByText('Role 1 comes back').waitFor();
    const skipped = dialog.getByRole('region', { name: 'This will not be put back' });
    expect(await skipped.innerText()).toMatch(/channels of Role 1\nInvoice 1\nJob 1\n[^]*Job 8\n4 more$/);
    await page.audit('undo-some-types');

    await dialog.getByLabel('Reason').fill('Still needed');
    await dialog.getByRole('button', { name: 'Undo' }).click();
    await dialog.getByText('Done.').waitFor();
    expect(await Promise.all([Role, Job, Invoice].map((type) => manager.count(type)))).toEqual([1, 12, 1]);
    await dialog.getByRole('link', { name: 'a new request' }).click();
    await page.getByRole('link', { name: 'Undoes an earlier request' }).click();
    await page.waitForURL(/request\?id=tidy$/);
  });
});
