// Usage: npm run bench [-- entries stamps history size relay feed] [postgres mariadb sqlite]
import { cpus } from 'node:os';
import { createDatabase } from '../test/servers/databases.js';
import { startServers } from '../test/servers/index.js';
import { measureEntries } from './entries.js';
import { measureFeed } from './feed.js';
import { measureHistory } from './history.js';
import { measureRelay } from './relay.js';
import { measureSize } from './size.js';
import { measureStamps } from './stamps.js';

const SUITES = {
  entries: ['Audited time over unaudited time', measureEntries],
  stamps: ['Stamps alone: stamped time over unstamped time', measureStamps],
  history: ['Reading a record with 10,000 entries over one with 100', measureHistory],
  size: ['Bytes per entry, indexes included, and per copy of the whole row', measureSize],
  relay: ['Entries to an empty processor', measureRelay],
  feed: ['Entries into the feed, and time with a feed over time without', measureFeed],
};

/** Those that the command line names, else all. */
function chosen(names) {
  const named = names.filter((name) => process.argv.includes(name));
  return named.length > 0 ? named : names;
}

const kinds = chosen(['postgres', 'mariadb', 'sqlite']);
const { urls, stop } = await startServers(kinds.filter((kind) => kind !== 'sqlite'));
try {
  console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}. Commits are not flushed.`);
  console.log(
    `Each ratio is the median (quartiles) of its rounds, followed by the time that it is relative to.`,
  );
  for (const [title, measure] of chosen(Object.keys(SUITES)).map((name) => SUITES[name])) {
    const table = {};
    for (const kind of kinds.filter((one) => one === 'sqlite' || urls[one])) {
      const { options, drop } = await createDatabase(kind, urls[kind]);
      table[kind] = await measure(options).finally(drop);
    }
    console.log(`\n${title}`);
    console.table(table);
  }
} finally {
  await stop();
}
