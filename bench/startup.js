import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describeRatio, describeTime } from './measure.js';

const ROUNDS = 7;
const script = fileURLToPath(new URL('startup-process.js', import.meta.url));

/** In a new process, as a real start is: nothing is compiled yet. */
const timeStart = async (setup) =>
  Number((await promisify(execFile)(process.execPath, [script, JSON.stringify(setup)])).stdout);

/** Starting with 200 audited entities and nothing to change, against the same tables without the module. */
export async function measureStartup(ormOptions, newDatabase) {
  const plain = { ormOptions: await newDatabase(), isAudited: false, times: [] };
  const audited = { ormOptions, isAudited: true, times: [] };
  for (const setup of [plain, audited]) await timeStart({ ...setup, synchronize: true });
  for (let round = 0; round < ROUNDS; round++)
    for (const setup of round % 2 ? [plain, audited] : [audited, plain])
      setup.times.push(await timeStart({ ...setup, synchronize: false }));
  return {
    'without the module': describeTime(plain.times),
    added: describeTime(audited.times.map((time, round) => time - plain.times[round])),
    ratio: describeRatio(audited.times, plain.times),
  };
}
