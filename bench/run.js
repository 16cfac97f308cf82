// Usage: npm run bench [-- all | <names of SUITES>] [postgres mariadb sqlite]
import { cpus } from 'node:os';
import { measureBulkMemory } from './bulk-memory.js';
import { measureBulk } from './bulk.js';
import { measureChildren } from './children.js';
import { measureDeferral } from './deferral.js';
import { measureDocuments } from './documents.js';
import { measureEntries } from './entries.js';
import { measureExport } from './export.js';
import { measureFeed } from './feed.js';
import { measureFloor } from './floor.js';
import { measureHistory } from './history.js';
import { startHttpContender } from './http.js';
import { measureFollower } from './log-follower.js';
import { measureLogWrites } from './log-writes.js';
import { measureMemory } from './memory.js';
import { measurePartitions } from './partitions.js';
import { measurePaths } from './paths.js';
import { measureRelay } from './relay.js';
import { measureScale } from './scale.js';
import { measureSearch } from './search.js';
import { measureSealSize } from './seal-size.js';
import { measureSeals } from './seals.js';
import { withServers } from './servers.js';
import { measureSize } from './size.js';
import { measureStamps } from './stamps.js';
import { measureStartup } from './startup.js';
import { measureTenants } from './tenants.js';
import { measureUnaudited } from './unaudited.js';

/** A title, the function, and the suffix of the servers that it needs. */
const SUITES = {
  paths: ['Which writes each library records', measurePaths],
  entries: ['One writer', measureEntries({ batch: 30, calls: 3000 })],
  writers: ['16 writers', measureEntries({ batch: 160, calls: 3200, writers: 16 })],
  flushed: ['One writer, commits flushed', measureEntries({ batch: 10, calls: 1000 }), '_flushed'],
  'flushed-writers': [
    '16 writers, commits flushed',
    measureEntries({ batch: 160, calls: 3200, writers: 16 }),
    '_flushed',
  ],
  http: ['One client through HTTP', measureEntries({ batch: 30, calls: 4500 }, startHttpContender)],
  'http-writers': [
    '16 clients through HTTP',
    measureEntries({ batch: 160, calls: 3200, writers: 16 }, startHttpContender),
  ],
  unaudited: ['An unaudited entity: time with the module over time without', measureUnaudited],
  deferral: [
    'Entries that get their versions at the commit, over those that get them at once',
    measureDeferral,
  ],
  documents: ['JSON that is searched for secrets, over JSON that is revealed', measureDocuments],
  bulk: ['One statement on 5,000 rows', measureBulk],
  'bulk-memory': ["What one very large statement adds to its session's memory", measureBulkMemory, '_large'],
  floor: ['Beside the least that a trigger can do', measureFloor],
  scale: [
    'With 5 million entries over with 500,000: the first and a deep page, and writes',
    measureScale,
    '_large',
  ],
  search: ['Searches for one entry in a large trail, without and with the index', measureSearch, '_large'],
  children: [
    'A record with its children, with 5 million entries over with 500,000',
    measureChildren,
    '_large',
  ],
  partitions: ['A partitioned table of 500,000 entries over a plain one', measurePartitions, '_large'],
  startup: ['Start-up with 200 audited entities', measureStartup],
  tenants: ['200 attached databases and five processors', measureTenants],
  memory: ['The heap of an application under load', measureMemory],
  stamps: ['Stamps alone: stamped time over unstamped time', measureStamps],
  history: ['Reading a record with 10,000 entries over one with 100', measureHistory],
  size: ['Bytes per entry, indexes included, and per copy of the whole row', measureSize],
  'seal-size': ['Bytes that seals add to each entry', measureSealSize],
  relay: ['Entries to an empty processor', measureRelay],
  feed: ['Entries into the feed, and time with a feed over time without', measureFeed],
  seals: ['Entries sealed and verified, and the heap at 10% and 100%', measureSeals],
  export: ['Entries exported, and the heap at 10% and 100%', measureExport],
  'log-stamps': ['Followed and stamped time over unaudited time', measureLogWrites(false), '_log'],
  'log-context': ['The same in log mode, with the whole context', measureLogWrites(true), '_log'],
  follower: ['Changes followed, and peak resident memory', measureFollower, '_log'],
};

const KINDS = ['postgres', 'mariadb', 'sqlite'];
const words = process.argv.slice(2);
const known = [...Object.keys(SUITES), 'all', ...KINDS];
const unknown = words.find((word) => !known.includes(word));
if (unknown) {
  console.error(`There is no "${unknown}". Name any of: ${known.join(' ')}`);
  process.exit(2);
}

/** Those that the command line names, else the default. */
function chosen(names, otherwise) {
  const named = names.filter((name) => words.includes(name));
  return named.length > 0 ? named : otherwise;
}

const suites = words.includes('all')
  ? Object.keys(SUITES)
  : chosen(Object.keys(SUITES), ['paths', 'entries']);
console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}.`);
console.log(
  'A ratio is the median (quartiles) of its rounds. Commits are flushed only where a title says so.',
);
await withServers(async (withDatabases) => {
  for (const [title, measure, suffix = ''] of suites.map((name) => SUITES[name])) {
    const table = {};
    for (const kind of chosen(KINDS, KINDS)) {
      const result = (await withDatabases(kind, suffix, measure)) ?? {};
      const hasRows = Object.values(result).every((value) => typeof value === 'object');
      if (!hasRows) table[kind] = result;
      else for (const [name, row] of Object.entries(result)) table[`${kind}: ${name}`] = row;
    }
    console.log(`\n${title}`);
    console.table(table);
  }
});
