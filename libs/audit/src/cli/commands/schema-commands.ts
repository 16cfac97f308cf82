import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Command } from 'commander';
import { AuditError } from '../../errors/audit.error.js';
import type { SearchIndex } from '../../database/dialects/dialect.js';
import type { RedactionReason } from '../../entities/redaction/redaction.js';
import { describeGap } from '../../database/schema/gaps.js';
import { followerLines } from './cdc-commands.js';
import { migrationSource } from '../files/migration-file.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { EXIT, note, type Report, wholeNumber } from '../output.js';
import { processorLines } from './processor-commands.js';

interface MigrationFlags {
  all?: boolean;
  outputJs?: boolean;
  esm?: boolean;
  dryRun?: boolean;
  timestamp?: number;
}

export function addSchemaCommands(program: Command, run: RunCommand): void {
  program
    .command('migration')
    .description('write a TypeORM migration that brings the triggers up to date')
    .argument('[path]', 'folder and name, without the timestamp', 'migrations/AuditTrail')
    .option('--all', 'write everything, whatever this database already has')
    .option('-o, --output-js', 'write CommonJS, not TypeScript')
    .option('--esm', 'write an ES module, not TypeScript')
    .option('-t, --timestamp <ms>', 'the time in its name (default: now)', wholeNumber)
    .option('--dry-run', 'print it, and write no file')
    .action((path: string, flags: MigrationFlags) => run((trail) => migration(trail, path, flags), true));

  program
    .command('status')
    .description('list missing, stale and orphaned triggers, gaps in the recording, processors and warnings')
    .action(() => run(status, true));

  program
    .command('install')
    .description('create or update the entry table and the triggers')
    .option('--dry-run', 'name what it would change, and change nothing')
    .action(({ dryRun }: { dryRun?: boolean }) => run(dryRun ? previewInstall : install, true));

  program
    .command('index')
    .description('build the search index on PostgreSQL, while the application writes')
    .option('--drop', 'remove it')
    .action(({ drop }: { drop?: boolean }) => run((trail) => index(trail, drop)));
}

const INDEX_SUBJECT = 'the search index';

/** The search index, if the options ask for it and the database lacks it or is taken to. */
async function lackingIndex({ source }: Trail, fromScratch = false): Promise<SearchIndex | undefined> {
  const { searchIndex } = (source.settings.searchIndex && source.appDialect) || {};
  const isLacking = async (): Promise<boolean> =>
    fromScratch ||
    !source.entryStore ||
    (await searchIndex!.bytesLacking(source.dataSource.manager)) !== undefined;
  return searchIndex && (await isLacking()) ? searchIndex : undefined;
}

async function index({ source }: Trail, drop = false): Promise<Report> {
  const { searchIndex } = source.requireStore();
  if (!searchIndex) throw new AuditError('UNSUPPORTED_DATABASE', 'Only PostgreSQL has a search index.');
  if (drop) for (const statement of searchIndex.removal) await source.storeSource.query(statement);
  else await searchIndex.build();
  return {
    json: { searchIndex: !drop },
    lines: [drop ? 'The search index is removed.' : 'The search index is ready.'],
  };
}

async function migration(trail: Trail, path: string, flags: MigrationFlags): Promise<Report> {
  trail.requireAudited();
  const changes = await trail.source.installer!.migration(flags.all ?? false);
  const searchIndex = await lackingIndex(trail, flags.all);
  if (searchIndex) {
    changes.up.push({ subject: INDEX_SUBJECT, statements: searchIndex.creation });
    changes.down.unshift({ subject: INDEX_SUBJECT, statements: searchIndex.removal });
  }
  const subjects = changes.up.map(({ subject }) => subject);
  if (subjects.length === 0) {
    const lines = ['This database is up to date, so nothing was written. For another database, use --all.'];
    return { json: { file: null, changes: [] }, lines };
  }
  // TypeORM reads the last 13 digits of the name as the time.
  const timestamp = String(flags.timestamp ?? Date.now()).padStart(13, '0');
  const name = basename(path).replace(/\.[cm]?[jt]s$/, '');
  const words = name.replace(/(?:^|[^\p{L}\d]+)([\p{L}\d]?)/gu, (_all, first: string) => first.toUpperCase());
  const style = flags.esm ? 'esm' : flags.outputJs ? 'commonjs' : 'ts';
  const className = `${/^\p{L}/u.test(words) ? '' : 'Audit'}${words}${timestamp}`;
  const source = migrationSource(className, changes, trail.source.appDialect!.aroundInstall, style);
  if (flags.dryRun)
    return { json: { file: null, changes: subjects, source }, lines: source.trimEnd().split('\n') };

  const file = join(dirname(path), `${timestamp}-${name}.${style === 'ts' ? 'ts' : 'js'}`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, source, { flag: 'wx' });
  return { json: { file, changes: subjects }, lines: [`Wrote ${file}, with ${subjects.join('; ')}.`] };
}

const REASONS: Record<RedactionReason, string> = {
  option: 'listed in "redact"',
  notSelected: 'has select: false',
  name: 'named like a secret',
  kept: 'was redacted before',
  keyNames: 'keys that are named like secrets',
};

async function status(trail: Trail): Promise<Report> {
  const found = await trail.audit.status();
  if (trail.source.settings.log) trail.source.requireStore();
  else if (found.triggers.length === 0) trail.requireAudited();
  const lines = [
    ...(found.follower ? followerLines(found.follower) : []),
    ...found.triggers.map(
      ({ table, state, problem }) => `${state.padEnd(8)}  ${table}${problem ? `  (${problem})` : ''}`,
    ),
    ...found.gaps.map(
      (gap) =>
        `gap       ${describeGap(gap.type, gap)}, between ${gap.since.toISOString()} and ${gap.until?.toISOString() ?? 'now'}`,
    ),
    ...found.redacted.map(({ type, field, reason }) => `redacted  ${type}.${field}  (${REASONS[reason]})`),
    ...found.processors.flatMap(processorLines),
    ...found.warnings.map(({ code, message }) => `warning   ${message} [${code}]`),
  ];
  const states = found.triggers.map(({ state }) => state);
  if (states.includes('missing') || states.includes('stale'))
    lines.push('Run "audit-trail install", or write a migration with "audit-trail migration".');
  return { json: found, lines, exitCode: found.ok ? EXIT.ok : EXIT.notOk };
}

async function install(trail: Trail): Promise<Report> {
  trail.requireAudited();
  const { changed: subjects, findings } = await trail.source.installer!.install((subject) =>
    note(`Installing ${subject}…`),
  );
  const searchIndex = await lackingIndex(trail);
  if (searchIndex) note(`Building ${INDEX_SUBJECT}…`);
  await searchIndex?.build();
  if (searchIndex) trail.registry.warnings.report({ SEARCH_INDEX_MISSING: undefined }, trail.source.name);
  const changed = searchIndex ? [...subjects, INDEX_SUBJECT] : subjects;
  trail.registry.warnings.report(findings, trail.source.name);
  const warnings = trail.registry.warnings.list().map(({ message }) => message);
  warnings.forEach(note);
  const line = changed.length > 0 ? 'The triggers are installed.' : 'All was up to date.';
  return { json: { changed, warnings }, lines: [line] };
}

async function previewInstall(trail: Trail): Promise<Report> {
  trail.requireAudited();
  const changed = await trail.source.installer!.preview();
  if (await lackingIndex(trail)) changed.push(INDEX_SUBJECT);
  const lines = changed.map((subject) => `Would install ${subject}.`);
  return { json: { changed, dryRun: true }, lines: lines.length > 0 ? lines : ['All is up to date.'] };
}
