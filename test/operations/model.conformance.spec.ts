// MODEL_SEED, MODEL_RUNS, MODEL_SCHEMAS and MODEL_ROUNDS widen the search.
import fc from 'fast-check';
import { QueryFailedError } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { dumpLibrary, library } from '../support/library.js';
import { aSchema } from './model/blueprints.js';
import { ALL_WRITES, aRound, DrawnModel } from './model/drawn-model.js';
import { featuresMissingIn } from './model/features.js';
import { aWrite, expectPast, observe, OUTSIDE, requests, reset, WRITES } from './model/library-model.js';
import { WRITES as DRAWN_WRITES } from './model/writes.js';

const [seed, numRuns] = [Number(process.env.MODEL_SEED ?? 20261221), Number(process.env.MODEL_RUNS ?? 20)];
const schemas = Number(process.env.MODEL_SCHEMAS ?? 1);

describeOnEach('random writes', (kind) => {
  it(
    `leave every version as the model has it, and undo restores the tables (seed ${seed})`,
    { timeout: 20_000 * numRuns },
    async () => {
      const app = await startApp(kind, library);
      const succeeded = new Set<string>();
      let undone = 0;
      const property = fc.asyncProperty(
        fc.array(aWrite(OUTSIDE), { maxLength: 1 }),
        requests,
        async (outside, all) => {
          await reset(app);
          const seen = [await observe(app)];
          const apply = async (writes) => {
            for (const [name, ...args] of writes) {
              await { ...WRITES, ...OUTSIDE }[name](app, ...args).then(
                () => succeeded.add(name),
                (error) => expect(error).toBeInstanceOf(QueryFailedError),
              );
              seen.push(await observe(app));
            }
          };
          await apply(outside);
          const dumps = [];
          for (const [n, writes] of all.entries()) {
            dumps.push(await dumpLibrary(app.query));
            await app.audit.with({ requestId: `request ${n}` }, () => apply(writes));
          }
          for (const [n, dump] of [...dumps.entries()].reverse()) {
            if ((await app.entries({ requestId: `request ${n}` })).length > 0) {
              await app.audit.undo(`request ${n}`);
              undone += 1;
            }
            expect(await dumpLibrary(app.query), `after undoing request ${n}`).toEqual(dump);
          }
          await expectPast(app, seen);
        },
      );
      await fc.assert(property, { seed, numRuns });
      expect(undone).toBeGreaterThan(numRuns);
      expect(Object.keys({ ...WRITES, ...OUTSIDE }).filter((name) => !succeeded.has(name))).toEqual([
        'rolledBack',
      ]);
    },
  );
});

describeOnEach('a drawn schema', (kind) => {
  // A server takes several times as long. Its two rounds are one in order and one out of order.
  const rounds = Number(process.env.MODEL_ROUNDS ?? (kind === 'sqlite' ? 4 : 2));
  it.for(Array.from({ length: schemas }, (_, n) => seed + n))(
    'gives from at what find gave, and undo restores every table (seed %i)',
    { timeout: 120_000 * (rounds + 2) },
    async (own) => {
      const [blueprints] = fc.sample(fc.noBias(aSchema), { seed: own, numRuns: 1 });
      const model = await DrawnModel.start(kind, blueprints);
      try {
        for (const [n, round] of [
          ...fc.sample(aRound, { seed: own, numRuns: rounds }),
          ALL_WRITES,
        ].entries()) {
          await (n % 3 === 1 && round !== ALL_WRITES
            ? model.checkUndoOutOfOrder(round)
            : model.checkUndoInOrder(round));
          expect(await model.checkPast()).toBeGreaterThan(0);
        }
      } catch (error) {
        error.message += `\n${[...blueprints.map((one) => JSON.stringify(one)), ...model.log.slice(-30)].join('\n')}`;
        throw error;
      }
      // Every schema has every feature, but other or fewer requests need not write each.
      if (process.env.MODEL_SEED || rounds < 4) return;
      expect(featuresMissingIn(model.app.dataSource, model.undone)).toEqual([]);
      expect(Object.keys(DRAWN_WRITES).filter((name) => !model.succeeded.has(name))).toEqual([]);
    },
  );
});
