// Follows the README and the guides as their reader does, with the files and commands that the pages hold.
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { KAFKA_ERRORS, startKafkaStandIn } from '../servers/kafka-stand-in.js';
import { compiledPackage } from '../support/compiled.js';
import { freshDatabase, serverUrls } from '../support/databases.js';
import { until } from '../support/processors.js';
import { createRole } from '../support/roles.js';
import { installPackage, NEW_PACKAGES, NEW_SOURCES, typeErrorsIn, withoutVersion } from './new-project.js';
import { Reader, writeFiles } from './reader.js';
import { applied, stepsOf } from './steps.js';

const guide = (name: string) => readFileSync(`docs/guides/${name}.md`, 'utf8');
const README = readFileSync('README.md', 'utf8');
const FIRST = guide('existing-application');

/** The texts that start from the result of the first guide. Each recipe of one guide does so by itself. */
const LATER: Record<string, string> = Object.fromEntries(
  readdirSync('docs/guides')
    .map((file) => file.replace('.md', ''))
    .filter((name) => name !== 'existing-application')
    .flatMap((name) =>
      name === 'find-the-user'
        ? guide(name)
            .split(/^## /m)
            .map((recipe) => [`${name} ${recipe.split('\n')[0]}`, recipe])
        : [[name, guide(name)]],
    )
    .filter(([, text]) => stepsOf(text).length > 0),
);
const { 'first-deploy': DEPLOY, 'send-entries': SENDING, ...SELF_CONTAINED } = LATER;
const WALKS = [README, ...Object.values(LATER).map((text) => FIRST + text)].map(stepsOf);

describe('the README and the guides', { tags: 'extended', timeout: 600_000 }, () => {
  const root = compiledPackage();
  let projects: string;
  let tools: object;
  let first: Promise<Reader> | undefined;
  beforeAll(() => {
    projects = mkdtempSync(join(root, 'guides-'));
    tools = installPackage(root, projects);
  });

  async function follow(text: string, { folder = '', sources = NEW_SOURCES }, variables = {}) {
    const copy = mkdtempSync(join(projects, 'blog-'));
    if (folder) cpSync(folder, copy, { recursive: true });
    const reader = new Reader({ folder: copy, sources, variables, tools });
    onTestFinished(() => reader.stop());
    await reader.follow(stepsOf(text));
    expect(reader.log).not.toMatch(/WARN|ERROR/);
    return reader;
  }

  async function followAfterFirst(text: string, variables = {}) {
    const example = await (first ??= follow(FIRST, {}));
    await example.stop();
    return follow(text, example, variables);
  }

  it('have code that compiles under strict, at each build', () => {
    const builds = new Set<string>();
    for (const steps of WALKS) {
      let sources = NEW_SOURCES;
      for (const step of steps) {
        sources = applied(sources, step);
        if (step.commands || step === steps.at(-1)) builds.add(JSON.stringify(sources));
      }
    }
    const paths = [...builds].flatMap((build) => {
      const [folder, sources] = [mkdtempSync(join(projects, 'types-')), JSON.parse(build)];
      writeFiles(folder, sources);
      return Object.keys(sources).map((path) => join(folder, path));
    });
    expect(typeErrorsIn(paths)).toEqual([]);
  });

  it('install each package that their code imports', () => {
    for (const steps of WALKS) {
      const installed = steps
        .flatMap(({ commands = [] }) => commands)
        .flatMap((command) => /^npm install (.*)/.exec(command)?.[1].split(' ').map(withoutVersion) ?? []);
      const imported = steps.flatMap(
        ({ code = '' }) => code.match(/(?<=from ')(?!node:)(@\w+\/)?[\w-]+/g) ?? [],
      );
      expect(imported.filter((name) => ![...NEW_PACKAGES, ...installed].includes(name))).toEqual([]);
    }
  });

  it('give the first entry of the README, whose route is closed until there is a user', async () => {
    const reader = await follow(README, {});
    const statusOf = async (path: string) =>
      (await fetch(`http://127.0.0.1:${reader.env.PORT}${path}`)).status;
    expect([await statusOf('/audit/Article/1'), await statusOf('/audit/viewer')]).toEqual([403, 200]);
  });

  it.each(Object.keys(SELF_CONTAINED))('print what %s promises', async (name) => {
    await followAfterFirst(LATER[name], { JWT_SECRET: 'test', SESSION_SECRET: 'test' });
  });

  it.skipIf(!serverUrls.postgres)('deploy with a role that cannot change the entries', async () => {
    const [development, production] = [await freshDatabase('postgres'), await freshDatabase('postgres')];
    const role = await createRole(production);
    const reader = await followAfterFirst(DEPLOY.replaceAll('blog_app', role.name), {
      DEV_URL: development.options.url,
      OWNER_URL: production.options.url,
      APP_URL: role.url,
    });
    await expect(reader.run(`psql "$APP_URL" -c 'DELETE FROM audit_entry'`)).rejects.toThrow(
      'permission denied',
    );
  });

  it('send an entry to a webhook, a broker and a file', async () => {
    const [posted, produced] = [[], []];
    const webhook = createServer(async (request, response) => {
      posted.push(...((await json(request)) as []));
      response.end();
    }).listen(0, '127.0.0.1');
    await once(webhook, 'listening');
    onTestFinished(() => void webhook.close());
    const answer = (value: string) => (produced.push(JSON.parse(value)), KAFKA_ERRORS.none);
    const broker = await startKafkaStandIn({ topic: 'audit.entry', answer });
    onTestFinished(broker.down);

    const { folder } = await followAfterFirst(SENDING, {
      WEBHOOK_URL: `http://127.0.0.1:${(webhook.address() as AddressInfo).port}`,
      KAFKAJS_NO_PARTITIONER_WARNING: '1',
      KAFKA_BROKER: `127.0.0.1:${broker.port}`,
    });
    const titles = (entries) => [...new Set(entries.map(({ changes }) => changes.title.to))];
    await until(() => {
      const lines = readFileSync(join(folder, 'audit.ndjson'), 'utf8').trim().split('\n');
      const filed = lines.map((line) => JSON.parse(line));
      expect([posted, produced, filed].map(titles)).toEqual([['Sent'], ['Sent'], ['Draft', 'Final', 'Sent']]);
    });
  });
});
