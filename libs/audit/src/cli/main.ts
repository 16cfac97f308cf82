#!/usr/bin/env node
import { CommanderError } from 'commander';
import { EXIT, printError, results } from './output.js';
import { createProgram } from './program.js';

// A reader such as `head` closes the pipe once it has enough, which is no failure.
for (const stream of [process.stdout, results])
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });

const flush = (streams: NodeJS.WritableStream[]): Promise<unknown> =>
  Promise.all(streams.map((stream) => new Promise((done) => stream.write('', done))));

void createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    const isHelp = error instanceof CommanderError && error.exitCode === 0;
    if (!isHelp) printError(error, process.argv.includes('--json'));
    process.exitCode = isHelp ? EXIT.ok : EXIT.failed;
  })
  // The application's files may have opened connections and timers of their own.
  .finally(() => flush([results, process.stdout]).then(() => process.exit()));
