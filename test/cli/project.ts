import { spawnSync } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { freshDatabase } from '../support/databases.js';

const dataSourceFile = (options: object, features: string, more = '') => `
import { DataSource, EntitySchema } from 'typeorm';
const id = { type: 'int', primary: true };
const Shelf = new EntitySchema({ name: 'Shelf', tableName: 'shelf', columns: { id } });
const Note = new EntitySchema({
  name: 'Note',
  tableName: 'note',
  columns: { id, text: { type: 'varchar', nullable: true }, 'a\`b\${c}\\\\': { name: 'odd', type: 'int', nullable: true } },
  relations: { shelf: { type: 'many-to-one', target: 'Shelf', onDelete: 'CASCADE' } },
});
export const auditFeatures = ${features};
${more}
export default new DataSource({ ...${JSON.stringify(options)}, entities: [Note, Shelf], migrations: ['migrations/*.js'] });
`;

/** A folder with a data source file, in which the package that is compiled in `root` runs as a process. */
export async function projectIn(root: string, kind, serverUrl?: string) {
  const database = await freshDatabase(kind, serverUrl);
  const cwd = mkdtempSync(join(root, 'project-'));
  const node = (script: string, args: string[]) =>
    spawnSync(process.execPath, [script, ...args], { cwd, encoding: 'utf8' });
  const bare = (...args: string[]) => node(join(root, 'package/cli/main.js'), args);
  const cli = (...args: string[]) => bare(...args, '-d', 'data-source.js');
  const configure = (features = '[Note]', more = '', options = {}) =>
    writeFileSync(
      join(cwd, 'data-source.js'),
      dataSourceFile({ ...database.options, ...options }, features, more),
    );
  const typeorm = (...args: string[]) => {
    const { status, stdout, stderr } = node(resolve('node_modules/typeorm/cli.js'), [
      ...args,
      '-d',
      'data-source.js',
    ]);
    expect(status, stdout.slice(-2000) + stderr).toBe(0);
  };
  const json = (...args: string[]) => JSON.parse(cli(...args, '--json').stdout);
  const states = () => json('status').triggers.map(({ state, table }) => `${state} ${table}`);
  configure();
  typeorm('schema:sync');
  return { database, cwd, bare, cli, json, states, configure, typeorm };
}
