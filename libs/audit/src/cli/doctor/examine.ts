import type { FollowerStatus } from '../../database/positions/follower-status.js';
import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import { doubtfulOrphans } from '../../database/schema/application-tables.js';
import { describeGap } from '../../database/schema/gaps.js';
import type { AuditStatus } from '../../trail/data-sources/audit-status.js';
import { checkpointsFrom, privateKeyFrom, publicKeysFrom } from '../files/key-files.js';
import type { Trail } from '../open-trail.js';
import { type Check, CHECKS, fault, type Finding, fromWarning, notice } from './finding.js';

export interface ExaminationOptions {
  readonly maxLag: number;
  readonly publicKey?: string[];
  readonly checkpoint?: string[];
}

export interface Examination {
  /** Whether no finding is a fault. */
  readonly ok: boolean;
  readonly findings: readonly Finding[];
  /** The checks that do not apply to this trail, or that a fault has kept from running. */
  readonly skipped: readonly Check[];
  readonly redacted: AuditStatus['redacted'];
}

const SHOWN_SEAL_PROBLEMS = 10;

/** Runs every check. It changes nothing. */
export async function examine(trail: Trail, options: ExaminationOptions): Promise<Examination> {
  const { installer, entryStore, settings } = trail.source;
  const [capture, other]: [Check, Check] = settings.log ? ['follower', 'triggers'] : ['triggers', 'follower'];
  const endedAt = (finding: Finding): Examination => ({
    ok: false,
    findings: [finding],
    skipped: CHECKS.filter((check) => check !== finding.check),
    redacted: [],
  });
  if (settings.log && !entryStore)
    return endedAt(
      fault(capture, 'LOG_NOT_SET_UP', 'The store has no entry table. Run "audit-trail cdc setup".'),
    );
  const grants = entryStore && !settings.log ? await installer!.missingGrants() : [];
  if (grants.length > 0) {
    const message = `This database user cannot read the trail. An administrator can change that: ${grants.join(' ')}`;
    return endedAt(fault('rights', 'MISSING_PRIVILEGE', message));
  }

  const status = await trail.audit.status();
  if (!settings.log && status.triggers.length === 0) trail.requireAudited();
  const unseen = settings.log ? [] : await unseenTables(trail);
  const findings = [
    ...unseen,
    ...triggerFindings(status, capture),
    ...status.warnings
      .filter(({ code }) => code !== 'TRIGGERS_ORPHANED' || unseen.length === 0)
      .map((warning) => fromWarning(warning, capture)),
    ...(status.follower ? followerFindings(status.follower, options) : []),
    ...status.processors.flatMap((processor) => processorFindings(processor, options)),
    ...(await sealFindings(trail, status, options)),
  ];
  const needingStore: Check[] = entryStore ? [] : ['context', 'rights'];
  return {
    ok: findings.every(({ severity }) => severity !== 'fault'),
    findings,
    skipped: [
      other,
      ...needingStore,
      ...(status.processors.length === 0 ? (['processors'] as const) : []),
      ...(!status.seals && !options.publicKey ? (['seals'] as const) : []),
    ],
    redacted: status.redacted,
  };
}

async function unseenTables({ source, file }: Trail): Promise<Finding[]> {
  const { audited } = doubtfulOrphans(await source.installer!.review());
  const message = `The application audited ${audited.join(', ')} at its last start, but ${file!.path} does not show that, so they were not checked. List all entities in that file, and export "auditOptions" and "auditFeatures". If they are no longer audited, start the application once.`;
  return audited.length > 0 ? [fault('triggers', 'ENTITIES_UNSEEN', message)] : [];
}

function triggerFindings({ triggers, gaps }: AuditStatus, check: Check): Finding[] {
  const install = 'Run "audit-trail install", or write a migration with "audit-trail migration".';
  return [
    ...triggers
      .filter(({ state }) => state === 'missing' || state === 'stale')
      .map(({ table, state, problem }) =>
        fault(
          check,
          `TRIGGERS_${state.toUpperCase()}`,
          problem ? `${problem} Run your migrations.` : `The triggers of ${table} are ${state}. ${install}`,
        ),
      ),
    // A gap that lasts is among the warnings.
    ...gaps.flatMap(({ until, ...gap }) =>
      until
        ? notice(
            check,
            'PAST_GAP',
            `Writes between ${gap.since.toISOString()} and ${until.toISOString()} may be unrecorded (${describeGap(gap.type, gap)}). Tell whoever relies on that time.`,
          )
        : [],
    ),
  ];
}

function followerFindings(
  { state, lag, problems, lastError }: FollowerStatus,
  { maxLag }: ExaminationOptions,
): Finding[] {
  const cause = lastError ? ` Its last error was: ${lastError.message}` : '';
  const trouble =
    state !== 'running' ? `is ${state}` : lag.milliseconds > maxLag && `is ${lag.milliseconds} ms behind`;
  return [
    ...(trouble
      ? [
          fault(
            'follower',
            'FOLLOWER_BEHIND',
            `The follower ${trouble}. Keep "audit-trail cdc start" running, and read its log.${cause}`,
          ),
        ]
      : []),
    ...problems.map((problem) => fault('follower', 'FOLLOWER_PROBLEM', problem)),
  ];
}

function processorFindings(processor: ProcessorStatus, { maxLag }: ExaminationOptions): Finding[] {
  const { name, state, lag, error, parkedCount } = processor;
  const isLate = lag.milliseconds > maxLag;
  const behind = `${lag.entries} behind, for ${Math.round(lag.milliseconds / 1000)} s`;
  const findings = [];
  if (state === 'failing') {
    findings.push(
      fault('processors', 'PROCESSOR_FAILING', `"${name}" is ${behind}. Mend what makes it throw: ${error}`),
    );
  } else if (state === 'stopped') {
    // Between two releases no replica runs, which is no fault until entries have waited for too long.
    const message = `No replica runs "${name}", which is ${behind}. Start one, or run "audit-trail processor forget ${name}" if it is gone.`;
    findings.push((isLate ? fault : notice)('processors', 'PROCESSOR_STOPPED', message));
  } else if (isLate) {
    const message = `"${name}" is ${behind}. Look for a call that hangs, or raise its "batchSize".`;
    findings.push(fault('processors', 'PROCESSOR_BEHIND', message));
  }
  if (parkedCount > 0) {
    const message = `"${name}" has ${parkedCount} parked, which "audit-trail status" lists. Mend the cause and run "audit-trail processor retry ${name}", or discard them.`;
    findings.push(fault('processors', 'ENTRIES_PARKED', message));
  }
  return findings;
}

async function sealFindings(
  trail: Trail,
  { seals }: AuditStatus,
  { publicKey, checkpoint }: ExaminationOptions,
): Promise<Finding[]> {
  const privateKey = privateKeyFrom();
  if (!publicKey && !(seals && privateKey))
    return seals
      ? [
          notice(
            'seals',
            'SEALS_NOT_VERIFIED',
            'The trail is sealed, but was not verified. Give --public-key <file>.',
          ),
        ]
      : [];
  if (!trail.source.entryStore) return [];
  const service = trail.seals(publicKey ? { publicKeys: publicKeysFrom(publicKey) } : { privateKey });
  const {
    problems,
    problemCount,
    seals: count,
  } = await service.verify({ checkpoint: checkpoint?.flatMap(checkpointsFrom) });
  if (problemCount === 0)
    return count > 0
      ? []
      : [
          fault(
            'seals',
            'NOT_SEALED',
            'The trail has no seal. Import AuditSealModule, or run "audit-trail seal".',
          ),
        ];
  const first = problems.slice(0, SHOWN_SEAL_PROBLEMS).map(({ message }) => message);
  const message = `The trail does not match its seals. ${first.join(' ')} "audit-trail verify" lists all ${problemCount}. Keep a copy of the database, and compare it with a backup.`;
  return [fault('seals', 'SEAL_BROKEN', message)];
}
