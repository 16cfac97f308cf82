import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describeRatio, describeTime } from './measure.js';

const ROUNDS = 7;
const script = fileURLToPath(new URL('startup-process.js', import.meta.url));

/** In a new process, as a real start is: nothing is compiled yet. */
const start = async (setup) =>
  JSON.parse((await promisify(execFile)(process.execPath, [script, JSON.stringify(setup)])).stdout);

/** Starting with 200 audited entities and nothing to change, against the same tables without the module. */
export async function measureStartup(ormOptions, newDatabase) {
  const plain = { ormOptions: await newDatabase(), isAudited: false };
  const audited = { ormOptions, isAudited: true };
  await start({ ...plain, synchronize: true });
  const { imported, started } = await start({ ...audited, synchronize: true });
  const runs = [];
  for (let round = 0; round < ROUNDS; round++)
    for (const setup of round % 2 ? [plain, audited] : [audited, plain])
      runs.push({ setup, ...(await start({ ...setup, synchronize: false })) });
  const [without, within] = [plain, audited].map((setup) =>
    runs.flatMap((run) => (run.setup === setup ? run.startTime : [])),
  );
  return {
    'without the module': describeTime(without),
    added: describeTime(within.map((time, round) => time - without[round])),
    ratio: describeRatio(within, without),
    import: describeTime(runs.map(({ importTime }) => importTime)),
    'modules imported': imported,
    'after the start': started,
  };
}
