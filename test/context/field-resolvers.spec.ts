import { ApolloDriver } from '@nestjs/apollo';
import { Inject, UseGuards } from '@nestjs/common';
import { GraphQLModule, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { AuditEvent, SkipAudit, SkipAuditActor } from 'nestjs-audit-trail';
import request from 'supertest';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { newsroom } from '../support/newsroom.js';
import { Writer } from '../support/writer.js';

const typeDefs = `type Query { note(id: ID): Note, secret(id: ID): Note }
  type Note { plain: String, anonymous: String, untracked: String }`;

/** The user is on the operation's context, where no middleware could find it. */
const signIn = (context) => {
  const operation = context.getArgByIndex(2);
  operation.user = { id: operation.req.headers['x-name'] };
  return true;
};

@Resolver()
@UseGuards({ canActivate: signIn })
class Queries {
  @Query('note') note() {
    return {};
  }
  @Query('secret')
  @UseGuards({ canActivate: () => false })
  @AuditEvent('note.viewed', { type: 'Note' })
  secret() {}
}

@Resolver('Note')
class Fields {
  constructor(@Inject(Writer) private readonly writer: Writer) {}
  @ResolveField('plain') plain() {
    return this.writer.write('plain');
  }
  @ResolveField('anonymous') @SkipAuditActor() anonymous() {
    return this.writer.write('anonymous');
  }
  @SkipAudit() @ResolveField('untracked') untracked() {
    return this.writer.write('untracked');
  }
}

async function start(options = {}, graphql = {}) {
  const app = await startApp('sqlite', {
    ...newsroom,
    options,
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs, ...graphql })],
    providers: [Writer, Queries, Fields],
  });
  const send = (name: string, query = '{ note { plain anonymous untracked } }') =>
    request(app.url).post('/graphql').set('x-name', name).send({ query }).expect(200);
  const seen = async () =>
    (await app.entries()).map(({ changes, actor }) => `${changes.body.to}: ${actor?.id}`).sort();
  return { ...app, send, seen };
}

describe('GraphQL field resolvers', () => {
  it.each([
    ['no setting', {}, {}],
    ['fieldResolverEnhancers', {}, { fieldResolverEnhancers: ['interceptors'] }],
    ['an async actor option', { actor: async (context) => context.getArgByIndex(2).user }, {}],
    ['their class in the controllers option', { controllers: [Queries, Fields] }, {}],
  ])('have their user and obey their decorators with %s', async (_title, options, graphql) => {
    const { send, seen, entries, warnings } = await start(options, graphql);
    const [{ body }] = await Promise.all([send('ann'), send('bob')]);
    expect(body.data.note).toEqual({ plain: 'plain', anonymous: 'anonymous', untracked: 'untracked' });
    expect(await seen()).toEqual([
      'anonymous: undefined',
      'anonymous: undefined',
      'plain: ann',
      'plain: bob',
    ]);
    expect(new Set((await entries()).map(({ requestId }) => requestId)).size).toBe(2);
    expect(warnings).toEqual([]);
  });

  it('have nothing of the request where the controllers option leaves their class out', async () => {
    const { send, entries } = await start({ controllers: [Queries] });
    await send('ann', '{ note { plain } }');
    expect(await entries()).toMatchObject([{ actor: null, requestId: null, meta: null }]);
  });
});

it('logs the refusal of a resolver with @AuditEvent, with the id among its arguments', async () => {
  const { send, entries } = await start();
  await send('ann', '{ secret(id: 7) { plain } }');
  expect(await entries()).toMatchObject([
    { action: 'note.viewed', recordId: '7', actor: { id: 'ann' }, meta: { outcome: 'refused' } },
  ]);
});
