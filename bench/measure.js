import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
export const collectGarbage = runInNewContext('gc');
export const megabytes = (bytes) => Math.round(bytes / 2 ** 20);
export const heapInMegabytes = () => (collectGarbage(), megabytes(process.memoryUsage().heapUsed));

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

/** How often `compare` calls each operation. */
export const CALLS = 7500;
/** The share of the calls that only warm it up. */
const WARM_UP = 0.2;

/**
 * Times batches of two operations in turn, swapping their order each round, so that drift in the
 * machine hits both alike. The ratio is the median of the rounds' ratios.
 */
export async function compare(base, other, batch, calls = CALLS) {
  const times = { base: [], other: [] };
  for (let done = 0; done < calls; done += batch) {
    const turn = Object.entries({ base, other });
    for (const [name, operation] of (done / batch) % 2 ? turn : turn.reverse()) {
      const start = performance.now();
      for (let n = done; n < done + batch; n++) await operation(n);
      if (done >= calls * WARM_UP) times[name].push((performance.now() - start) / batch);
    }
  }
  const ratios = times.other.map((time, round) => time / times.base[round]);
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  return `${ratio} (${low}–${high}) of ${Math.round(quantile(times.base, 0.5) * 1000)} µs`;
}

/** Compares the operations of the same names. */
export async function compareAll(base, other, batch, calls) {
  const results = {};
  for (const name of Object.keys(base)) results[name] = await compare(base[name], other[name], batch, calls);
  return results;
}
