import { equal } from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { AuditProcessor, AuditRelay } from 'nestjs-audit-trail';
import { startApplication } from './application.js';
import { describeRate, plainReadRate, Post, writeBacklog } from './backlog.js';
import { collectGarbage, megabytes, quantile } from './measure.js';

const LATENCY_SAMPLES = 300;

/** An empty processor with the default options, on a backlog and then on live writes. */
export async function measureRelay(ormOptions) {
  const backlog = ormOptions.type === 'postgres' ? 1_000_000 : 200_000;
  await writeBacklog(ormOptions, backlog);
  let onBatch = () => {};
  class Empty {
    process = (entries) => onBatch(entries);
  }
  AuditProcessor({ name: 'empty' })(Empty);
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
    providers: [Empty],
  });

  const drain = async (onTenth) => {
    let count = 0;
    const done = new Promise((resolve) => {
      onBatch = ({ length }) => {
        if (Math.floor((10 * (count + length)) / backlog) > Math.floor((10 * count) / backlog)) onTenth();
        if ((count += length) >= backlog) resolve();
      };
    });
    const start = performance.now();
    await app.get(AuditRelay).rewind('empty');
    await done;
    const rate = (1000 * backlog) / (performance.now() - start);
    await app.get(AuditRelay).caughtUp();
    equal(count, backlog, 'The processor must have got each entry once.');
    return rate;
  };
  try {
    const plain = await plainReadRate(dataSource, backlog);
    const rate = await drain(() => {});
    const memory = [];
    await drain(() => (collectGarbage(), memory.push(process.memoryUsage())));
    const [first, last] = [memory[0], memory.at(-1)];

    const delays = [];
    for (let n = 1; n <= LATENCY_SAMPLES; n++) {
      // Writes must fall anywhere between two polls.
      await sleep((n * 37) % 50);
      const arrival = new Promise((resolve) => (onBatch = () => resolve(performance.now())));
      await dataSource.getRepository(Post).update(n, { status: 'published' });
      const committed = performance.now();
      delays.push((await arrival) - committed);
    }
    return {
      backlog,
      rate: describeRate(rate, plain),
      'MB at 10% and 100%': `heap ${megabytes(first.heapUsed)}, ${megabytes(last.heapUsed)}; resident ${megabytes(first.rss)}, ${megabytes(last.rss)}`,
      'ms from commit: median, 99%': [0.5, 0.99]
        .map((share) => Math.round(quantile(delays, share)))
        .join(', '),
    };
  } finally {
    await close();
  }
}
