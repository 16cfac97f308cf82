export const ROUNDS = 600;
const [BATCH, WARM_UP] = [10, 60];
/** How often `compare` calls each operation. */
export const WRITES = (ROUNDS + WARM_UP) * BATCH;

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

/**
 * Times short batches of two operations in turn, swapping their order each round, so that drift in the
 * machine hits both alike. The ratio is the median of the rounds' ratios.
 */
export async function compare(base, other) {
  const times = { base: [], other: [] };
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    const turn = Object.entries({ base, other });
    for (const [name, operation] of round % 2 ? turn : turn.reverse()) {
      const start = performance.now();
      for (let n = 0; n < BATCH; n++) await operation((round + WARM_UP) * BATCH + n);
      if (round >= 0) times[name].push((performance.now() - start) / BATCH);
    }
  }
  const ratios = times.other.map((time, round) => time / times.base[round]);
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  return `${ratio} (${low}–${high}) of ${Math.round(quantile(times.base, 0.5) * 1000)} µs`;
}

/** Compares operations of the same names. `wrap` puts each of the other side's calls in its context. */
export async function compareAll(base, other, wrap) {
  const results = {};
  for (const name of Object.keys(base))
    results[name] = await compare(base[name], (n) => wrap(n, () => other[name](n)));
  return results;
}
