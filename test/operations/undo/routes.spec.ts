import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AuditServiceDouble } from 'nestjs-audit-trail/testing';
import request from 'supertest';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const [Sale, Job] = [schema('Sale', { id, shop: text }), schema('Job', { id, shop: text })];

const USERS = {
  clerk: ({ action, type }) => type !== 'Job' || (action === 'read' && { tenant: 'north' }),
  stranger: () => false,
};

async function start() {
  const onReverted = vi.fn();
  const app = await startApp('sqlite', {
    ...auditing([Sale, Job], { tenant: 'shop' }),
    options: {
      revert: { onReverted },
      http: { authorize: ({ headers }, access) => USERS[headers['x-user']](access) },
    },
  });
  await app.audit.with({ requestId: 'sale' }, async () => {
    await app.manager.insert(Sale, { id: 1 });
    await app.manager.insert(
      Job,
      ['north', 'south', 'south'].map((shop, n) => ({ id: n + 1, shop })),
    );
  });
  const undo = (user: string, body: object) =>
    request(app.url)
      .post('/audit/undo')
      .set('x-user', user)
      .send({ requestId: 'sale', ...body });
  return { ...app, undo, onReverted };
}

describe('the undo route with "only" and "except"', () => {
  it('needs the right to revert what it takes back, and names only records that the user may read', async () => {
    const { undo, manager, onReverted } = await start();
    await undo('clerk', {}).expect(403);
    await undo('clerk', { only: ['job'] }).expect(403);
    const { body } = await undo('clerk', { except: ['Job'] }).expect(200);
    expect(body.skipped).toEqual(['1', ''].map((recordId) => ({ type: 'Job', recordId })));
    expect([await manager.count(Sale), await manager.count(Job)]).toEqual([0, 3]);
    expect(onReverted.mock.calls).toMatchObject([[{ records: [{ type: 'Sale' }], skipped: { length: 3 } }]]);
  });

  it('tells a stranger nothing, and a user what is wrong with the body', async () => {
    const { undo } = await start();
    for (const except of [['Sale', 'Job'], ['Jbo']]) await undo('stranger', { except }).expect(403);
    const { body } = await undo('clerk', { except: ['Jbo'] }).expect(400);
    expect(body.message).toBe(`'Jbo', in "only" or "except", is not an audited type.`);
    for (const wrong of [
      { only: 'Sale' },
      { only: [{}] },
      { except: [1] },
      { only: ['Sale'], listeners: false },
    ])
      await undo('clerk', wrong).expect(400);
  });

  it('is described for Swagger', async () => {
    const { paths } = SwaggerModule.createDocument((await start()).app, new DocumentBuilder().build());
    const names = { type: 'array', items: { type: 'string' } };
    expect(paths['/audit/undo'].post.requestBody).toMatchObject({
      content: { 'application/json': { schema: { properties: { only: names, except: names } } } },
    });
  });
});

it('has the testing double check "only" and "except" as the service does', async () => {
  const audit = new AuditServiceDouble();
  await expect(audit.undo('sale', { only: [] })).rejects.toThrow(/"only" must be/);
  await expect(audit.undo('sale', { only: [Sale], except: ['Job'], listeners: true })).rejects.toThrow(
    /Stub this method/,
  );
});
