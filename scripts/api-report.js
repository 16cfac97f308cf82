// Compares the built package's types, routes and commands with the reports in api/. See docs/internals/development.md.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { commandReport } from './api/commands.js';
import { routeReport } from './api/routes.js';
import { typeReports } from './api/types.js';
import { builtPackage } from './built-package.js';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
const FOLDER = join(CHECKOUT, 'api');

const { values: flags } = parseArgs({
  options: { update: { type: 'boolean' }, package: { type: 'string', default: CHECKOUT } },
});
const built = builtPackage(flags.package);
const reports = {
  ...typeReports(built),
  'routes.txt': await routeReport(built),
  'commands.txt': await commandReport(built),
};

if (flags.update) {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  for (const [name, text] of Object.entries(reports)) writeFileSync(join(FOLDER, name), text);
}

const kept = Object.fromEntries(
  readdirSync(FOLDER).map((name) => [name, readFileSync(join(FOLDER, name), 'utf8')]),
);
const differing = Object.keys({ ...kept, ...reports }).filter((name) => kept[name] !== reports[name]);
for (const name of differing) {
  const texts = [kept[name] ?? '', reports[name] ?? ''];
  const layout = { context: 6, headerOptions: FILE_HEADERS_ONLY };
  console.error(createTwoFilesPatch(`api/${name}`, 'the build', ...texts, undefined, undefined, layout));
}
if (differing.length > 0) {
  console.error(
    'The build differs from the reports in api/. A line with "-" may be something that users rely on: put it back.\n' +
      'If the change only adds, run "npm run api:update" and commit the reports.',
  );
  process.exitCode = 1;
} else console.log(`The ${Object.keys(reports).length} reports in api/ match the build.`);
