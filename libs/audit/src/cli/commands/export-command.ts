import { createWriteStream, fstatSync, openSync, rmSync } from 'node:fs';
import { userInfo } from 'node:os';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { labelsOf } from '../../nest/http/labels.js';
import type { Namer } from '../../operations/export/export-format.js';
import { FORMAT_NAMES, openExport } from '../../operations/export/export-entries.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { note, type Report, results, wholeNumber } from '../output.js';
import { type FilterFlags, filterOf, withFilterFlags } from './filter-flags.js';

type ExportFlags = FilterFlags & {
  format: string;
  out?: string;
  reason?: string;
};

export function addExportCommand(program: Command, run: RunCommand): void {
  withFilterFlags(program.command('export'), 'trail')
    .description('write entries as CSV, NDJSON or evidence, oldest first, and record that')
    .option('--format <format>', FORMAT_NAMES, 'csv')
    .option('--out <file>', 'a new file (default: standard output)')
    .option('--include <relations...>', `with the entries of that record's children`)
    .option('--order <order>', 'asc (default) or desc')
    .option('--limit <count>', 'default: all', wholeNumber)
    .option('--reason <text>', 'recorded with the export')
    .action((flags: ExportFlags) => run((trail) => exportEntries(trail, flags)));
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container can run as a user without a name.
    return String(process.getuid?.());
  }
}

/** The mark is for a spreadsheet that opens a file. A program at the end of a pipe would take it for a part of the first column's name. */
async function* withoutByteOrderMark(chunks: AsyncIterable<string>): AsyncIterable<string> {
  let isFirst = true;
  for await (const chunk of chunks) {
    yield isFirst ? chunk.replace(/^\uFEFF/, '') : chunk;
    isFirst = false;
  }
}

async function exportEntries(
  trail: Trail,
  { format, out, reason, ...criteria }: ExportFlags,
): Promise<Report | undefined> {
  trail.source.requireStore();
  const { audit, registry } = trail;
  const filter = filterOf(criteria);
  const namer: Namer = (entries) =>
    labelsOf(registry, trail.file?.auditOptions?.http, {}, entries, () => Promise.resolve(true));
  const destination =
    out === undefined ? results : createWriteStream(out, { fd: openSync(out, 'wx', 0o600) });
  try {
    const { chunks, hint } = await audit.as({ type: 'Shell', id: userName() }, () =>
      audit.with({ reason }, () => openExport(registry, format, filter, namer)),
    );
    if (hint) note(hint);
    const isFile = out !== undefined || fstatSync(process.stdout.fd).isFile();
    const text = Readable.from(isFile ? chunks : withoutByteOrderMark(chunks), { highWaterMark: 1 });
    await pipeline(text, destination, { end: out !== undefined });
  } catch (error) {
    // An incomplete file must not pass for a whole export.
    if (out !== undefined) rmSync(out, { force: true });
    if ((error as { code?: string }).code !== 'EPIPE') throw error;
  }
  return out === undefined ? undefined : { json: { file: out }, lines: [`Wrote ${out}.`] };
}
