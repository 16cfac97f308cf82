import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { auditing, id, schema } from '../support/schema.js';
import { loadedCopies } from './loaded-versions.js';

it('runs an application on TypeORM 0.3 and Nest 11, and on no other version of them', async () => {
  await startApp('sqlite', auditing([schema('Note', { id })]));
  const loaded = loadedCopies().map(({ name, version }) => `${name} ${/^(0\.)?\d+/.exec(version)[0]}`);
  expect(loaded.filter((copy) => /^(typeorm|@nestjs\/(common|core|typeorm)) /.test(copy)).sort()).toEqual([
    '@nestjs/common 11',
    '@nestjs/core 11',
    '@nestjs/typeorm 11',
    'typeorm 0.3',
  ]);
});
