import type { Command } from 'commander';
import { type AllAtOptions, allAt } from '../../operations/history/tables/past-table.js';
import { parseWhere } from '../../operations/history/tables/where-text.js';
import { shownEntity } from '../../operations/history/past-entity.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { type Report, wholeNumber } from '../output.js';

type TableFlags = Omit<AllAtOptions, 'where'> & { where?: string };

export function addTableCommand(program: Command, run: RunCommand): void {
  program
    .command('all-at')
    .description('print the rows of a table as they were, one JSON object a line')
    .argument('<type>', 'an entry type or a table')
    .requiredOption('--time <time>', 'ISO 8601')
    .option('--where <json>', 'such as {"status":"paid","total":{"$gt":100}}')
    .option('--with-deleted', 'also the rows that were soft-deleted then')
    .option('--skip-unknown', 'name the records whose past is not known, instead of refusing')
    .option('--limit <count>', 'at most 1000 (default: 50)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page')
    .action((type: string, flags: TableFlags) => run((trail) => table(trail, type, flags), true));
}

async function table({ registry }: Trail, type: string, { where, ...flags }: TableFlags): Promise<Report> {
  const options = { ...flags, where: parseWhere(where), loadEagerRelations: false };
  const page = await allAt(registry, type, options, { shows: () => Promise.resolve(true) });
  const items = await Promise.all(page.items.map(shownEntity));
  const lines = [
    ...items.map((item) => toExactJson(item)),
    ...(page.skipped ?? []).map((record) => `Skipped ${record.type} ${record.recordId}.`),
    ...(page.next ? [`There may be more rows: --cursor ${page.next}`] : []),
  ];
  return { json: { ...page, items }, lines: lines.length > 0 ? lines : ['No rows.'] };
}
