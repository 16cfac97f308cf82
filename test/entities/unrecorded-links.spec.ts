import { type AuditedOptions, AuditModule, type AuditModuleOptions } from 'nestjs-audit-trail';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { id, schema } from '../support/schema.js';

const channels = {
  type: 'many-to-many',
  target: 'Channel',
  inverseSide: 'roles',
  joinTable: { name: 'seen' },
};
const roles = { type: 'many-to-many', target: 'Role', inverseSide: 'channels' };
const Role = schema('Role', { id }, { relations: { channels } });
const Channel = schema('Channel', { id }, { relations: { roles } });

async function warningsOf(role?: AuditedOptions, channel?: AuditedOptions, options?: AuditModuleOptions) {
  const features = [role && { entity: Role, ...role }, channel && { entity: Channel, ...channel }];
  const { audit } = await startApp('sqlite', {
    entities: [Role, Channel],
    imports: [AuditModule.forFeature(features.filter(Boolean))],
    options,
  });
  return (await audit.status()).warnings;
}

describe('a many-to-many relation that neither side records', () => {
  it('is warned of once, with the remedy', async () => {
    expect(await warningsOf({}, {})).toEqual([
      {
        code: 'LINKS_NOT_RECORDED',
        message: expect.stringMatching(/Role\.channels \(table "seen"\).*"relations: false"/),
      },
    ]);
  });

  it('is warned of where "on" keeps the named links from being recorded', async () => {
    expect(await warningsOf({ relations: ['channels'], on: ['create', 'delete'] }, {})).toMatchObject([
      { message: expect.stringContaining(`'update' to its "on"`) },
    ]);
  });

  it.each<[string, ...Parameters<typeof warningsOf>]>([
    ['the other side records it', {}, { relations: ['roles'] }],
    ['the owning side declines', { relations: false }, {}],
    ['the other side declines', {}, { relations: false }],
    ['it is ignored', { relations: true, ignore: ['channels'] }, {}],
    ['one side is not audited', {}],
    ['its table is an exception', undefined, undefined, { entities: { all: true, except: ['seen'] } }],
  ])('is not warned of where %s', async (_, ...setup) => {
    expect(await warningsOf(...setup)).toEqual([]);
  });
});
