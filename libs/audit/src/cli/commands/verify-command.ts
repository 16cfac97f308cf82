import { type Command, Option } from 'commander';
import { verifyEvidence } from '../../extensions/seal/evidence/verify-evidence.js';
import type { Problem } from '../../extensions/seal/verify/verdict.js';
import { MAX_FILE_BYTES } from '../../operations/export/evidence/evidence-format.js';
import { Keyring } from '../../operations/seals/keys.js';
import { checkpointsFrom, publicKeysFrom } from '../files/key-files.js';
import { streamText } from '../files/text-file.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { counted, EXIT, printReport, progress, type Report } from '../output.js';
import { CHECKPOINT_FLAG, PUBLIC_KEY_FLAG } from './seal-commands.js';

type VerifyFlags = { publicKey: string[]; checkpoint?: string[]; file?: string };

const SHOWN_IDS = 20;

export function addVerifyCommand(program: Command, run: RunCommand): void {
  program
    .command('verify')
    .description('compare every sealed entry with its seal')
    .requiredOption(...PUBLIC_KEY_FLAG)
    .option(...CHECKPOINT_FLAG)
    .addOption(
      new Option('--file <file>', 'check an export of the format "evidence", with no database').conflicts(
        'checkpoint',
      ),
    )
    .action(async (flags: VerifyFlags) => {
      if (flags.file === undefined) return run((trail) => verifyTrail(trail, flags));
      printReport(await verifyFile(flags.file, flags), Boolean(program.opts().json));
    });
}

const problemLine = ({ kind, message }: Problem): string => `${kind.padEnd(10)}  ${message}`;
const outcome = (problemCount: number): string =>
  problemCount === 0 ? 'no problem' : counted(problemCount, 'problem', 'problems');

async function verifyTrail(trail: Trail, { publicKey, checkpoint }: VerifyFlags): Promise<Report> {
  const tell = progress();
  const result = await trail.seals({ publicKeys: publicKeysFrom(publicKey) }).verify({
    checkpoint: checkpoint?.flatMap(checkpointsFrom),
    onProgress: ({ done, total }) =>
      done < total && tell(`${done.toLocaleString('en')} of ${counted(total)}…`),
  });
  const { ok, checked, unsealed, erased, pruned, seals, problems, problemCount } = result;
  return {
    json: result,
    exitCode: ok ? EXIT.ok : EXIT.notOk,
    lines: [
      ...problems.map(problemLine),
      `Checked ${counted(checked)} against ${counted(seals, 'seal', 'seals')}: ${outcome(problemCount)}.`,
      ...(erased + pruned > 0 ? [`Signed for: ${erased} erased, ${pruned} pruned.`] : []),
      ...(unsealed > 0 ? [`Not sealed yet, and so not verified: ${counted(unsealed)}.`] : []),
      ...(checkpoint ? [] : ['Without --checkpoint, a trail that was cut short or rolled back can pass.']),
    ],
  };
}

async function verifyFile(file: string, { publicKey }: VerifyFlags): Promise<Report> {
  const keys = new Keyring(publicKeysFrom(publicKey));
  const result = await verifyEvidence(streamText('The evidence file', file, MAX_FILE_BYTES), keys);
  const { ok, checked, erased, problems, problemCount, trails } = result;
  const listed = (label: string, count: number, ids: readonly string[]): string[] =>
    count === 0
      ? []
      : [
          `${label}: ${counted(count)} (${ids.slice(0, SHOWN_IDS).join(', ')}${count > SHOWN_IDS ? ', …' : ''}).`,
        ];
  return {
    json: result,
    exitCode: ok ? EXIT.ok : EXIT.notOk,
    lines: [
      ...problems.map(problemLine),
      checked + problemCount > 0
        ? `Checked ${counted(checked)} against their seals: ${outcome(problemCount)}.`
        : 'The file has no sealed entry, and so proves nothing.',
      ...trails.map((trail) => `The seals are those of the trail ${trail}.`),
      ...(erased > 0 ? [`Erased in part, with a signature: ${counted(erased)}.`] : []),
      ...listed('Changed values withheld by the exporter', result.withheld, result.withheldIds),
      ...listed('Not sealed yet, and so not verified', result.unsealed, result.unsealedIds),
      ...result.notProven,
    ],
  };
}
