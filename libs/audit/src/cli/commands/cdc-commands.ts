import { setFlagsFromString } from 'node:v8';
import { Logger, type Provider } from '@nestjs/common';
import type { Command } from 'commander';
import type { DryRunOptions } from '../../extensions/cdc/cdc.options.js';
import { LogCapture } from '../../extensions/cdc/log-capture.js';
import { AuditError } from '../../errors/audit.error.js';
import type { FollowerStatus } from '../../database/positions/follower-status.js';
import { isProcessorClass } from '../../operations/relay/processor.decorator.js';
import { cdcOptions, cdcSettings, type CdcSettings } from './cdc-flags.js';
import { loadDataSourceFile, loadFile } from '../files/data-source-file.js';
import { privateKeyFrom } from '../files/key-files.js';
import { EXIT, note, printReport, type Report } from '../output.js';

const FOOTNOTE = `
Each flag is also a variable, such as AUDIT_CDC_SOURCE, and a key of the --config
file, such as "excludeTables". The store keeps what setup was told of tables and
names, so start needs only the two databases.`;

type Work = (capture: LogCapture, own: DryRunOptions) => Promise<Report>;

export function addCdcCommands(program: Command): void {
  const cdc = program
    .command('cdc')
    .description('write the entries from the replication log, to a database of their own')
    .addHelpText('afterAll', FOOTNOTE);
  for (const option of cdcOptions()) cdc.addOption(option);
  const add = (name: string, description: string, work: Work): Command =>
    cdc
      .command(name)
      .description(description)
      .action(async (own: DryRunOptions) => {
        const flags = cdc.optsWithGlobals<Record<string, string | boolean>>();
        printReport(
          await work(await createCapture(cdcSettings(flags), name === 'start'), own),
          flags.json === true,
        );
      });
  add('setup', 'check the source, and create what is missing there and in the store', setup).option(
    '--dry-run',
    'name the tables that it would begin and stop to follow, and change nothing',
  );
  add('start', 'follow the log until SIGINT or SIGTERM', start);
  add('status', "print the follower's position, lag and last error", status);
  add('teardown', 'remove from the source what setup has made, and keep the entries', teardown).option(
    '--dry-run',
    'list what it would remove, and remove nothing',
  );
}

async function createCapture(
  { dataSource, processors, store, sealKey, ...settings }: CdcSettings,
  isStart: boolean,
): Promise<LogCapture> {
  const say =
    (level: string) =>
    (message: unknown, ...rest: unknown[]) => {
      if (level === '' && rest.at(-1) !== 'Audit') return;
      for (const line of String(message).split('\n')) note(`${new Date().toISOString()} ${level}${line}`);
    };
  Logger.overrideLogger(isStart && { log: say(''), warn: say('warning: '), error: say('error: ') });
  if (store === undefined)
    throw new AuditError('INVALID_OPTION', 'Name the database for the entries with --store <url>.');
  const file = dataSource ? await loadDataSourceFile(dataSource) : undefined;
  return new LogCapture({
    ...settings,
    dataSource: file?.dataSource,
    auditOptions: file?.auditOptions,
    auditFeatures: file?.auditFeatures,
    store,
    seal: isStart && sealKey ? { privateKey: privateKeyFrom(sealKey) } : undefined,
    processors: isStart && processors ? await loadProcessors(processors) : undefined,
  });
}

/** Returns the file's processors, and the array that it may export as `providers`. */
async function loadProcessors(file: string): Promise<Provider[]> {
  const { providers, ...others } = await loadFile(file, 'your processors');
  const listed = Array.isArray(providers) ? (providers as unknown[]) : [];
  const found = [...new Set([...Object.values(others).filter(isProcessorClass), ...listed])];
  if (found.length > 0) return found as Provider[];
  throw new AuditError('INVALID_OPTION', `${file} exports no class that is marked @AuditProcessor.`);
}

const sentence = (text: string): string => `${text[0]!.toUpperCase()}${text.slice(1)}.`;

function noteWarnings(warnings: readonly string[] = []): void {
  for (const line of warnings.flatMap((warning) => `warning: ${warning}`.split('\n'))) note(line);
}

const dryRunReport = (result: { changed: string[] }, otherwise: string): Report => ({
  json: { ...result, dryRun: true },
  lines:
    result.changed.length > 0
      ? ['Without --dry-run, this would have:', ...result.changed.map((one) => `  ${one}`)]
      : [otherwise],
});

async function setup(capture: LogCapture, { dryRun }: DryRunOptions): Promise<Report> {
  const result = await capture.setup({ dryRun });
  const { changed, tables, warnings } = result;
  noteWarnings(warnings);
  if (dryRun) return dryRunReport(result, 'It would follow the same tables.');
  return {
    json: result,
    lines: [
      ...(changed.length > 0 ? changed.map(sentence) : ['All was in place.']),
      `${tables.length} ${tables.length === 1 ? 'table is' : 'tables are'} followed. "audit-trail cdc start" writes the entries.`,
    ],
  };
}

async function start(capture: LogCapture): Promise<Report> {
  // Left alone, V8 lets the garbage of batches grow to several times the live heap.
  setFlagsFromString('--heap-growing-percent=50');
  const started = capture.start();
  // A second signal ends the process at once, which loses nothing either.
  const stopped = new Promise((resolve) =>
    ['SIGINT', 'SIGTERM'].forEach((signal) => process.once(signal, resolve)),
  ).then(() => capture.stop());
  await Promise.race([started.then(() => capture.wait()), stopped]);
  return { json: { stopped: true }, lines: ['Stopped.'] };
}

async function status(capture: LogCapture): Promise<Report> {
  const found = await capture.status();
  const isOk = found.state === 'running' && found.problems.length === 0;
  return { json: found, lines: followerLines(found), exitCode: isOk ? EXIT.ok : EXIT.notOk };
}

export function followerLines(follower: FollowerStatus): string[] {
  const { state, holder, position, lag, retainedBytes, retries, lastError, problems, warnings } = follower;
  const size = (bytes: number | null): string =>
    bytes === null ? 'unknown' : `${bytes.toLocaleString('en')} bytes`;
  const facts = [
    `follower  ${state}${holder ? `, as ${holder}` : ''}`,
    `position  ${position}`,
    `lag       ${(lag.milliseconds / 1000).toFixed(1)} s${lag.bytes === null ? '' : `, ${size(lag.bytes)}`}`,
    `retained  ${size(retainedBytes)}`,
    `retries   ${retries}`,
    `error     ${lastError ? `${lastError.at.toISOString()} ${lastError.message}` : 'none'}`,
  ];
  return [
    ...(position === null ? [] : facts),
    ...problems.flatMap((problem) => `problem   ${problem}`.split('\n')),
    ...warnings.map((warning) => `warning   ${warning}`),
  ];
}

async function teardown(capture: LogCapture, { dryRun }: DryRunOptions): Promise<Report> {
  const plan = await capture.teardown({ dryRun: true });
  noteWarnings(plan.warnings);
  if (dryRun) return dryRunReport(plan, 'There is nothing to remove.');
  if (plan.changed.length > 0) note(`Tearing down. It will have ${plan.changed.join('; ')}.`);
  const result = await capture.teardown();
  const removed = result.changed.map(sentence);
  const lines = removed.length > 0 ? [...removed, 'The entries stay.'] : ['There was nothing to remove.'];
  return { json: result, lines };
}
