import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Position } from './position.js';

const IDS = Array.from({ length: 42 }, (_, n) => n + 1);
const anId = fc.integer({ min: 1, max: 40 });
const seenBy = (position: Position) => IDS.filter((id) => position.has(id));

it('behaves as a set of ids, and survives its encoding', () => {
  const step = fc.tuple(fc.constantFrom('add', 'add', 'add', 'add', 'closeUpTo', 'upTo'), anId);
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), anId, fc.nat(4), (steps, from, count) => {
      let [position, model] = [new Position(), [] as number[]];
      for (const [method, id] of steps) {
        const high = model.at(-1) ?? 0;
        if (method === 'upTo') position = position.upTo(id);
        else position[method](id);
        model = IDS.filter((one) =>
          method === 'upTo'
            ? model.includes(one) && one <= id
            : model.includes(one) || (method === 'add' ? one === id : one <= Math.min(id, high)),
        );
        expect(seenBy(Position.parse(position.encode())!)).toEqual(model);
        expect(position.floor).toBe(IDS.find((one) => !model.includes(one))! - 1);
      }
      const unseen = position.unseen(Infinity, from, 42).flatMap(([low, high]) => IDS.slice(low - 1, high));
      expect(unseen).toEqual(IDS.filter((id) => id >= from && !model.includes(id)));
      const short = Position.parse(position.shortened(count).encode())!;
      expect(short.holeCount).toBeLessThanOrEqual(count);
      expect(seenBy(short)).toEqual(model.filter((id) => id <= short.high));
    }),
    { seed: 5, numRuns: 300 },
  );
});

it.each(['', '-1', '1e3', '5~', '5~0', '5~5', '5~3-2', '9~4,2', '9~2,3', '5~1~2', '5 OR 1', '1'.repeat(16)])(
  'does not take %j for a position',
  (text) => expect(Position.parse(text)).toBeUndefined(),
);
