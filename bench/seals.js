import { deepEqual, equal } from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { startApplication } from './application.js';
import { describeRate, plainReadRate, Post, writeBacklog } from './backlog.js';
import { heapInMegabytes } from './measure.js';

/** Sealing a backlog of real entries, and verifying it. The rates include the ten collections that measure the heap. */
export async function measureSeals(ormOptions) {
  const backlog = ormOptions.type === 'postgres' ? 1_000_000 : 200_000;
  await writeBacklog(ormOptions, backlog);
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
    options: { relay: { enabled: false } },
    imports: [AuditSealModule.forRoot({ privateKey: generateKeyPairSync('ed25519').privateKey })],
  });
  try {
    const seals = app.get(SealService);
    const plain = await plainReadRate(dataSource, backlog);
    const timed = async (work) => {
      const [heaps, start] = [[], performance.now()];
      await work((done) => done >= ((heaps.length + 1) * backlog) / 10 && heaps.push(heapInMegabytes()));
      return `${describeRate((1000 * backlog) / (performance.now() - start), plain)}; heap ${heaps[0]}, ${heaps.at(-1)} MB`;
    };
    return {
      backlog,
      sealing: await timed(async (tell) =>
        equal((await seals.seal({ onProgress: ({ sealed }) => tell(sealed) })).sealed, backlog),
      ),
      verifying: await timed(async (tell) => {
        const { ok, checked } = await seals.verify({ onProgress: ({ done }) => tell(done) });
        deepEqual([ok, checked], [true, backlog]);
      }),
    };
  } finally {
    await close();
  }
}
