import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify, stripVTControlCharacters } from 'node:util';
import { freePort } from '../servers/process.js';
import { applied, patternOf } from './steps.js';

export function writeFiles(folder, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}

/** Takes a page's steps in a project folder. `tools` stand in for npm: `install`, `build`, and a bash function `npx`. */
export class Reader {
  /** What the application has printed since its last start. */
  log = '';

  constructor({ folder, sources, variables, tools }) {
    Object.assign(this, { folder, sources, tools, env: { ...process.env, NO_COLOR: '1', ...variables } });
  }

  async follow(steps) {
    this.env.PORT ??= String(await freePort());
    let printed = '';
    for (const step of steps) {
      this.sources = applied(this.sources, step);
      if (step.commands) printed = '';
      for (const command of step.commands ?? []) printed += await this.run(command);
      if (step.output && !patternOf(step.output).test(printed))
        throw new Error(`The page promises\n${step.output}\nbut the commands printed\n${printed}`);
    }
  }

  async run(command) {
    if (command.startsWith('npm install ')) return this.tools.install(command.split(' ').slice(2));
    if (command === 'npm run build') return this.build();
    if (command === 'npm start') return this.start();
    if (!command.startsWith('export '))
      return this.bash(command.replace('localhost:3000', `127.0.0.1:${this.env.PORT}`));
    const [, name] = /^export (\w+)=/.exec(command);
    this.env[name] = await this.bash(`${command}; printf %s "$${name}"`);
    return '';
  }

  async bash(command) {
    const script = `curl() { command curl --silent --fail-with-body "$@"; }; ${this.tools.npx}; ${command}`;
    const options = { cwd: this.folder, env: this.env };
    const { stdout } = await promisify(execFile)('bash', ['-c', script], options).catch(
      ({ stdout, stderr }) => {
        throw new Error(`${command} failed:\n${stdout}${stderr}\n${this.log}`);
      },
    );
    return stdout;
  }

  async build() {
    writeFiles(this.folder, this.sources);
    await this.tools.build(this);
    return '';
  }

  async start() {
    await this.stop();
    await this.build();
    const child = spawn(process.execPath, ['dist/main.js'], { cwd: this.folder, env: this.env });
    this.running = { child, exited: once(child, 'exit') };
    this.log = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (this.log += stripVTControlCharacters(String(text))));
    while (!(await fetch(`http://127.0.0.1:${this.env.PORT}`).catch(() => false))) {
      if (child.exitCode !== null || child.signalCode) throw new Error(`The start failed:\n${this.log}`);
      await sleep(100);
    }
    return this.log;
  }

  async stop() {
    this.running?.child.kill();
    await this.running?.exited;
  }
}
