import type { Command } from 'commander';
import { examine, type Examination, type ExaminationOptions } from '../doctor/examine.js';
import { CHECKS } from '../doctor/finding.js';
import type { RunCommand } from '../open-trail.js';
import { EXIT, type Report, wholeNumber } from '../output.js';
import { CHECKPOINT_FLAG, PUBLIC_KEY_FLAG } from './seal-commands.js';

export function addDoctorCommand(program: Command, run: RunCommand): void {
  program
    .command('doctor')
    .description('run every check, print each finding with its remedy, and fail on a fault')
    .option('--max-lag <ms>', 'how far a processor or the follower may be behind', wholeNumber, 300_000)
    .option(...PUBLIC_KEY_FLAG)
    .option(...CHECKPOINT_FLAG)
    .action((options: ExaminationOptions) =>
      run(async (trail) => report(await examine(trail, options)), true),
    );
}

function report(result: Examination): Report {
  const { ok, findings, redacted } = result;
  const lines = CHECKS.flatMap((check) => {
    const own = findings.filter((finding) => finding.check === check);
    if (own.length === 0) return result.skipped.includes(check) ? `skipped  ${check}` : `ok       ${check}`;
    return own.map(({ severity, code, message }) => `${severity.padEnd(7)}  ${check}: ${message} [${code}]`);
  });
  const hidden = redacted.map(({ type, field }) => `${type}.${field}`).join(', ');
  const faults = findings.filter(({ severity }) => severity === 'fault').length;
  return {
    json: result,
    exitCode: ok ? EXIT.ok : EXIT.notOk,
    lines: [
      ...lines,
      ...(hidden ? [`Hidden in the entries: ${hidden}.`] : []),
      ok ? 'No fault was found.' : `${faults} ${faults === 1 ? 'fault was' : 'faults were'} found.`,
    ],
  };
}
