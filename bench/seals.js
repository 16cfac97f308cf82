import { deepEqual, equal } from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { startApplication } from './application.js';
import { describeRate, plainReadRate, Post, writeBacklog } from './backlog.js';
import { heapInMegabytes } from './measure.js';

/** An application with that many entries, which seals only when it is told to. */
export async function startWithUnsealed(ormOptions, entries) {
  await writeBacklog(ormOptions, entries);
  const application = await startApplication(ormOptions, {
    entities: [Post],
    audited: [Post],
    options: { relay: { enabled: false } },
    imports: [AuditSealModule.forRoot({ privateKey: generateKeyPairSync('ed25519').privateKey })],
  });
  return { ...application, seals: application.app.get(SealService) };
}

/** Sealing a backlog of real entries, and verifying it. The rates include the ten collections that measure the heap. */
export async function measureSeals(ormOptions) {
  const backlog = ormOptions.type === 'postgres' ? 1_000_000 : 200_000;
  const { seals, dataSource, close } = await startWithUnsealed(ormOptions, backlog);
  try {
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
