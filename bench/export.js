import { equal } from 'node:assert/strict';
import { startApplication } from './application.js';
import { describeRate, plainReadRate, Post, writeBacklog } from './backlog.js';
import { heapInMegabytes } from './measure.js';

/** `GET /audit/export` of a backlog, to a client in the same process that only counts lines. */
export async function measureExport(ormOptions) {
  const backlog = ormOptions.type === 'postgres' ? 1_000_000 : 200_000;
  await writeBacklog(ormOptions, backlog);
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
    options: { http: { authorize: () => true } },
    servesHttp: true,
  });
  try {
    await app.listen(0, '127.0.0.1');
    const [plain, results] = [await plainReadRate(dataSource, backlog), { backlog }];
    for (const [format, headLines] of [
      ['csv', 1],
      ['ndjson', 0],
    ]) {
      const [heaps, start] = [[], performance.now()];
      let lines = -headLines;
      for await (const chunk of (await fetch(`${await app.getUrl()}/audit/export?type=Post&format=${format}`))
        .body) {
        for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
        if (lines >= ((heaps.length + 1) * backlog) / 10) heaps.push(heapInMegabytes());
      }
      equal(lines, backlog);
      results[format] =
        `${describeRate((1000 * backlog) / (performance.now() - start), plain)}; heap ${heaps[0]}, ${heaps.at(-1)} MB`;
    }
    return results;
  } finally {
    await close();
  }
}
