import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
export const collectGarbage = runInNewContext('gc');
export const megabytes = (bytes) => Math.round(bytes / 2 ** 20);
export const heapInMegabytes = () => (collectGarbage(), megabytes(process.memoryUsage().heapUsed));

export const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

/** How often a race calls each operation. */
export const CALLS = 7500;
/** The share of the calls that only warm it up. */
const WARM_UP = 0.2;

/** Calls the operation for `count` numbers from `first`, by several writers at once. Resolves to milliseconds a call. */
async function timeBatch(operation, first, count, writers) {
  let next = first;
  const work = async () => {
    while (next < first + count) await operation(next++);
  };
  const start = performance.now();
  await Promise.all(Array.from({ length: writers }, work));
  return (performance.now() - start) / count;
}

/** The median of the rounds' ratios, with their quartiles. */
export function describeRatio(times, baseTimes) {
  const ratios = times.map((time, round) => time / baseTimes[round]);
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  return `${ratio} (${low}–${high})`;
}

export function describeTime(times) {
  const median = quantile(times, 0.5);
  return median < 10 ? `${Math.round(median * 1000)} µs` : `${Math.round(median)} ms`;
}

/** An order for each round, in which nobody always follows the same other. */
function turnOf(names, round) {
  const start = Math.floor(round / 2) % names.length;
  const rotated = [...names.slice(start), ...names.slice(0, start)];
  return round % 2 ? rotated.reverse() : rotated;
}

/**
 * Times batches of several operations in turn, so that drift in the machine hits all alike.
 * Resolves to the time of the first, and for each other its ratio to that.
 */
export async function race(operations, { batch, calls = CALLS, writers = 1 }) {
  const names = Object.keys(operations);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let done = 0; done < calls; done += batch) {
    for (const name of turnOf(names, done / batch)) {
      const time = await timeBatch(operations[name], done, batch, writers);
      if (done >= calls * WARM_UP) times[name].push(time);
    }
  }
  const base = times[names[0]];
  return mapValues(times, (own) => (own === base ? describeTime(base) : describeRatio(own, base)));
}

/** Races the operations of the same names. Resolves to a row for each runner. */
export async function raceAll(runners, settings) {
  const rows = mapValues(runners, () => ({}));
  for (const operation of Object.keys(Object.values(runners)[0])) {
    const cells = await race(
      mapValues(runners, (operations) => operations[operation]),
      settings,
    );
    for (const [runner, cell] of Object.entries(cells)) rows[runner][operation] = cell;
  }
  return rows;
}

export async function compare(base, other, batch, calls) {
  const cells = await race({ base, other }, { batch, calls });
  return `${cells.other} of ${cells.base}`;
}

/** Compares the operations of the same names. */
export async function compareAll(base, other, batch, calls) {
  const results = {};
  for (const name of Object.keys(base)) results[name] = await compare(base[name], other[name], batch, calls);
  return results;
}
