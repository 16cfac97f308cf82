import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const POSTGRES_HOME = '/usr/lib/postgresql';

export function findProgram(name) {
  // Debian keeps servers in folders that are not on an ordinary user's PATH.
  const versions = existsSync(POSTGRES_HOME) ? readdirSync(POSTGRES_HOME).reverse() : [];
  const folders = [
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
    ...versions.map((version) => join(POSTGRES_HOME, version, 'bin')),
  ];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

export function requireProgram(name) {
  const path = findProgram(name);
  if (!path) throw new Error(`${name} is not on PATH`);
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** PostgreSQL refuses to run as root. */
export function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export function scratchFolder(name, { uid, gid } = {}) {
  const folder = mkdtempSync(join(tmpdir(), `audit-${name}-`));
  if (uid !== undefined) chownSync(folder, uid, gid);
  return folder;
}

/**
 * Starts a server and waits until `probe` succeeds. Returns the function that stops it and removes `folder`.
 * Its `restart` ends the server and starts it again on the same files.
 */
export async function runServer(server) {
  const remove = () => rmSync(server.folder, { recursive: true, force: true });
  let end = await launch(server).catch((error) => {
    remove();
    throw error;
  });
  const stop = () => end().then(remove);
  return Object.assign(stop, {
    async restart(meanwhile) {
      await end();
      await meanwhile?.();
      end = await launch(server);
    },
  });
}

async function launch({ program, args, folder, user = {}, signal = 'SIGTERM', probe }) {
  const child = spawn(program, args, { ...user, cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'exit');
  const killOnExit = () => child.kill(signal);
  process.once('exit', killOnExit);
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output = (output + text).slice(-2000)));
  const end = async () => {
    process.off('exit', killOnExit);
    child.kill(signal);
    await exited;
  };
  for (let attempt = 0; ; attempt++) {
    try {
      await probe();
      return end;
    } catch (cause) {
      if (child.exitCode === null && attempt < 600) await sleep(100);
      else throw await end().then(() => new Error(`${program} did not start: ${output}`, { cause }));
    }
  }
}
