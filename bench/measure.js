const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

/**
 * Times short batches of two operations in turn, swapping their order each round, so that drift in the
 * machine hits both alike. The ratio is the median of the rounds' ratios.
 */
export async function compare(base, other, { rounds, batch, warmUp }) {
  const times = { base: [], other: [] };
  for (let round = -warmUp; round < rounds; round++) {
    const turn = Object.entries({ base, other });
    for (const [name, operation] of round % 2 ? turn : turn.reverse()) {
      const start = performance.now();
      for (let n = 0; n < batch; n++) await operation((round + warmUp) * batch + n);
      if (round >= 0) times[name].push((performance.now() - start) / batch);
    }
  }
  const ratios = times.other.map((time, round) => time / times.base[round]);
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  return `${ratio} (${low}–${high}) of ${Math.round(quantile(times.base, 0.5) * 1000)} µs`;
}
