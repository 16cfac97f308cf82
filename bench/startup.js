import { equal } from 'node:assert/strict';
import { startApplication, tenColumns } from './application.js';
import { describeRatio, describeTime } from './measure.js';

const [ENTITIES, ROUNDS] = [200, 9];

/** Starting with many audited entities and nothing to change, against starting without the module. */
export async function measureStartup(ormOptions) {
  const entities = Array.from({ length: ENTITIES }, (_, n) => tenColumns(`Entity${n}`));
  const installed = await startApplication(ormOptions, { entities, audited: entities });
  await installed.close();
  const [plain, audited] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const times of round % 2 ? [plain, audited] : [audited, plain]) {
      const start = performance.now();
      const { audit, close } = await startApplication(
        { ...ormOptions, synchronize: false },
        { entities, audited: times === audited && entities },
      );
      times.push(performance.now() - start);
      if (audit && round === 0) equal((await audit.status()).ok, true);
      await close();
    }
  }
  return {
    'without the module': describeTime(plain),
    added: describeTime(audited.map((time, round) => time - plain[round])),
    ratio: describeRatio(audited, plain),
  };
}
