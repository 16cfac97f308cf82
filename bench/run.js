// Usage: npm run bench [-- entries stamps history size relay feed seals export log-stamps log-context follower] [postgres mariadb sqlite]
import { cpus } from 'node:os';
import { createDatabase } from '../test/servers/databases.js';
import { startServers } from '../test/servers/index.js';
import { measureEntries } from './entries.js';
import { measureExport } from './export.js';
import { measureFeed } from './feed.js';
import { measureHistory } from './history.js';
import { measureFollower } from './log-follower.js';
import { measureLogWrites } from './log-writes.js';
import { measureRelay } from './relay.js';
import { measureSeals } from './seals.js';
import { measureSize } from './size.js';
import { measureStamps } from './stamps.js';

/** A title, the function, and the suffix of the servers that it needs. */
const SUITES = {
  entries: ['Audited time over unaudited time', measureEntries],
  stamps: ['Stamps alone: stamped time over unstamped time', measureStamps],
  history: ['Reading a record with 10,000 entries over one with 100', measureHistory],
  size: ['Bytes per entry, indexes included, and per copy of the whole row', measureSize],
  relay: ['Entries to an empty processor', measureRelay],
  feed: ['Entries into the feed, and time with a feed over time without', measureFeed],
  seals: ['Entries sealed and verified, and the heap at 10% and 100%', measureSeals],
  export: ['Entries exported, and the heap at 10% and 100%', measureExport],
  'log-stamps': ['Followed and stamped time over unaudited time', measureLogWrites(false), '_log'],
  'log-context': ['The same in log mode, with the whole context', measureLogWrites(true), '_log'],
  follower: ['Changes followed, and peak resident memory', measureFollower, '_log'],
};

/** Those that the command line names, else all. */
function chosen(names) {
  const named = names.filter((name) => process.argv.includes(name));
  return named.length > 0 ? named : names;
}

const kinds = chosen(['postgres', 'mariadb', 'sqlite']);
const suites = chosen(Object.keys(SUITES)).map((name) => SUITES[name]);
const servers = suites.flatMap(([, , suffix = '']) =>
  kinds.filter((kind) => kind !== 'sqlite').map((kind) => kind + suffix),
);
const { urls, stop } = await startServers([...new Set(servers)]);
try {
  console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}. Commits are not flushed.`);
  console.log(
    `Each ratio is the median (quartiles) of its rounds, followed by the time that it is relative to.`,
  );
  for (const [title, measure, suffix = ''] of suites) {
    const table = {};
    for (const kind of kinds.filter((one) => one + suffix === 'sqlite' || urls[one + suffix])) {
      const { options, drop } = await createDatabase(kind, urls[kind + suffix]);
      table[kind] = await measure(options).finally(drop);
    }
    console.log(`\n${title}`);
    console.table(table);
  }
} finally {
  await stop();
}
