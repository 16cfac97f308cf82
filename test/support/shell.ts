import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { until } from './processors.js';

/** An empty folder, and the command of the package that is compiled in `root`. */
export function shellIn(root: string, variables: Record<string, string> = {}) {
  const main = join(root, 'package/cli/main.js');
  const options = { cwd: mkdtempSync(join(root, 'project-')), env: { ...process.env, ...variables } };
  return {
    /** Returns the file's path. */
    file(name: string, text: string | Buffer) {
      writeFileSync(join(options.cwd, name), text);
      return join(options.cwd, name);
    },
    run: (...args: string[]) =>
      spawnSync(process.execPath, [main, ...args], { ...options, encoding: 'utf8' }),
    async start(...args: string[]) {
      const child = spawn(process.execPath, [main, 'cdc', 'start', ...args], options);
      const follower = {
        output: '',
        exited: once(child, 'exit'),
        kill: (signal) => child.kill(signal) && follower.exited,
      };
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (text) => (follower.output += text));
      onTestFinished(() => void child.kill('SIGKILL'));
      await until(() => expect(follower.output).toContain('Following the log'));
      return follower;
    },
  };
}
