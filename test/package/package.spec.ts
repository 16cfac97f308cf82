// Installs the package into applications outside the checkout. Needs the npm registry: `npm run test:package`.
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../servers/process.js';
import { describeOnSources, freshSource } from '../support/capture.js';
import { describeOnEach, freshDatabase, serverUrls } from '../support/databases.js';

const scratch = scratchFolder('package');
const tarball = join(
  scratch,
  `nestjs-audit-trail-${JSON.parse(readFileSync('package.json', 'utf8')).version}.tgz`,
);
// What npm passes to a script would make the inner npm work on this checkout.
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/i.test(name),
  ),
);

// Installing from git compiles SQLite, which takes far less time without optimization.
const COMPILING = { JOBS: 'max', CFLAGS: '-O0', CXXFLAGS: '-O0' };
// Nest 10 prints this on a busy machine.
const SLOW_START = /^.*\[ModuleTokenFactory\].* to serialize.*\n/gm;

function run(command: string, cwd = '.', env = {}) {
  try {
    const options = { cwd, env: { ...cleanEnv, ...COMPILING, ...env }, encoding: 'utf8' } as const;
    return execSync(`${command} 2>&1`, options).replace(SLOW_START, '');
  } catch (cause) {
    throw new Error(`${command} failed:\n${cause.stdout}`, { cause });
  }
}

const nest = (major: number, swagger = major) => [
  ...['common', 'core', 'platform-express', 'typeorm'].map((name) => `@nestjs/${name}@${major}`),
  `@nestjs/swagger@${swagger}`,
];
const APPLICATIONS = [
  {
    name: 'ESM, Nest 12, TypeORM 1',
    type: 'module',
    packages: [...nest(12), 'typeorm@1', 'typescript@6.0'],
    redis: 'ioredis@6',
  },
  {
    name: 'CommonJS, Nest 11, TypeORM 0.3',
    type: 'commonjs',
    packages: [...nest(11), 'typeorm@0.3', 'typescript@5', 'jest@30'],
    redis: 'ioredis@5.4',
  },
  {
    name: 'CommonJS, Nest 10, TypeORM 0.3',
    type: 'commonjs',
    packages: [...nest(10, 7), 'nestjs-cls@5', 'typeorm@0.3', 'typescript@5', 'jest@30'],
    redis: 'ioredis@5.4',
    // Installing from git builds the package anew, and does not depend on the version of Nest.
    isPackedOnly: true,
  },
];

beforeAll(() => void run(`npm pack --pack-destination ${scratch}`));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

it('passes publint and has types for every kind of import', () => {
  expect(run(`npx publint --strict ${tarball}`)).toContain('All good');
  expect(run(`npx attw ${tarball}`)).toContain('No problems found');
});

it('has the hash of its source in both builds, without which no start could trust a fingerprint', () => {
  for (const build of ['esm', 'cjs'])
    expect(run(`tar -xOzf ${tarball} package/dist/${build}/database/schema/fingerprint/build.js`)).toMatch(
      /SOURCE_HASH = '[0-9a-f]{32}'/,
    );
});

describe.each(APPLICATIONS)('$name', ({ name, type, packages, redis, isPackedOnly }) => {
  const folder = join(scratch, name.replace(/\W+/g, '-'));

  beforeAll(() => {
    mkdirSync(folder);
    cpSync('test/package/consumer', folder, { recursive: true });
    const compilerOptions = {
      strict: true,
      skipLibCheck: true,
      module: 'nodenext',
      target: 'es2022',
      types: ['node'],
      outDir: 'out',
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    };
    writeFileSync(
      join(folder, 'tsconfig.json'),
      JSON.stringify({
        compilerOptions,
        exclude: type === 'module' ? ['jest.ts', 'out', 'extras'] : ['out', 'extras'],
      }),
    );
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type }));
    const { version } = JSON.parse(readFileSync('node_modules/better-sqlite3/package.json', 'utf8'));
    run(
      `npm install --ignore-scripts ${packages.join(' ')} better-sqlite3@${version} pg mysql2 ts-node @types/node@20`,
      folder,
    );
  });

  // The git URL serves the last commit, not the working tree.
  describe.each([
    ['npm pack', tarball],
    ...(isPackedOnly ? [] : [['a git URL', `git+${pathToFileURL(resolve('.'))}`]]),
  ])('from %s', (_, source) => {
    beforeAll(() => {
      run(`npm uninstall --ignore-scripts nestjs-audit-trail && npm install ${source}`, folder);
      // Compiling the same driver again would take minutes.
      const binary = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
      cpSync(binary, join(folder, binary));
      run('npx tsc', folder);
    });

    describeOnEach('audits a write', (kind) => {
      const environment = async () => ({
        ORM_OPTIONS: JSON.stringify({ ...(await freshDatabase(kind)).options }),
      });

      it('under Node', async () => {
        expect(run('node out/run.js', folder, await environment())).toBe('');
      });

      it.runIf(source === tarball)(
        'after a migration that its command wrote from a TypeScript file',
        async () => {
          const env = await environment();
          const npx = (command: string) => run(`npx ${command} -d data-source.ts`, folder, env);
          // Compiled, because the ESM loader of ts-node cannot import Nest 12.
          const typeorm = (command: string) =>
            run(`npx typeorm ${command} -d out/data-source.js`, folder, env);
          onTestFinished(() => void run('rm -rf migrations out/migrations', folder));
          typeorm('schema:sync');
          expect(npx('audit-trail migration')).toContain('the triggers of memo');
          run('npx tsc', folder);
          typeorm('migration:run');
          typeorm(`query "INSERT INTO memo (text) VALUES ('a')"`);
          expect(npx('audit-trail history Memo 1')).toContain('text: null → "a"');
        },
      );

      it.runIf(type === 'commonjs')('under Jest', async () => {
        expect(run(`npx jest --testRegex 'out/jest.js$'`, folder, await environment())).toMatch(/1 passed/);
      });
    });
  });

  // Last, so that the tests above show that the core needs none of these.
  describe.skipIf(!serverUrls.redis)('with the optional peers', () => {
    beforeAll(() => {
      run(
        `npm uninstall --ignore-scripts nestjs-audit-trail && npm install --ignore-scripts ${tarball} ${redis} prom-client@15 pg-logical-replication @vlasky/zongji`,
        folder,
      );
      writeFileSync(
        join(folder, 'extras/tsconfig.json'),
        JSON.stringify({ extends: '../tsconfig.json', compilerOptions: { rootDir: '.' }, exclude: [] }),
      );
      run('npx tsc -p extras', folder);
    });

    describeOnSources('follows the log', (kind) => {
      it('inside an application', async () => {
        const env = {
          ORM_OPTIONS: JSON.stringify((await freshSource(kind)).options),
          STORE_OPTIONS: JSON.stringify((await freshDatabase(kind)).options),
        };
        expect(run('timeout 60 node out/log-mode.js', folder, env).trim()).toBe(
          'delete by ann, create by ann: Ops\ntrue 2',
        );
      });
    });

    describeOnEach('feeds, streams and counts', (kind) => {
      it('under Node', async () => {
        const env = {
          ORM_OPTIONS: JSON.stringify((await freshDatabase(kind)).options),
          REDIS_URL: serverUrls.redis,
        };
        expect(run('timeout 60 node out/extras.js', folder, env).trim().split('\n')).toEqual([
          'create,Cheer,Ops, create,Team,,Ops delete,Cheer,Ops, update,Cheer,Ops,',
          '2 audit_entries_total{data_source="default",type="Team",action="create"} 2',
        ]);
      });
    });
  });
});
