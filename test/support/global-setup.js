import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import '../../scripts/build-viewer.js';
import { SERVER_NAMES, startServers } from '../servers/index.js';

export default async function setUp(root) {
  const needsMySql = root.vitest.projects.some(({ config }) => config.provide?.onMySql);
  const { urls, stop } = await startServers(
    SERVER_NAMES.filter((name) => !name.startsWith('mysql') || needsMySql),
  );
  root.provide('serverUrls', urls);

  // The folder is inside the checkout, so that the programs in it find the checkout's packages.
  mkdirSync('build', { recursive: true });
  const folder = resolve(mkdtempSync('build/tests-'));
  const remove = (path) => rmSync(path, { recursive: true, force: true });
  root.provide('buildFolder', folder);
  root.onTestsRerun(() => remove(join(folder, 'package')));

  return async () => {
    await stop();
    remove(folder);
  };
}
