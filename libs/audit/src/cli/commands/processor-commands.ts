import { type Command, InvalidArgumentError } from 'commander';
import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import type { StartingPoint } from '../../operations/relay/processor.js';
import { processorStatus } from '../../trail/data-sources/audit-status.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { parseTime } from '../../trail/reading/iso-time.js';

export function processorLines({ name, state, lag, error, parkedCount, parked }: ProcessorStatus): string[] {
  const behind =
    lag.entries === 0 ? 'caught up' : `${lag.entries} behind, for ${Math.round(lag.milliseconds / 1000)} s`;
  return [
    `${state.padEnd(8)}  processor ${name}  (${behind}; ${parkedCount} parked)${error ? `  ${error}` : ''}`,
    ...parked.map(
      (one) => `parked    entry ${one.entryId} (${one.type} ${one.recordId}) of ${name}: ${one.error}`,
    ),
  ];
}

function startingPoint(text: string): StartingPoint {
  const point = text === 'now' || text === 'beginning' ? text : parseTime(text, 'start');
  if (point) return point;
  throw new InvalidArgumentError('It must be beginning, now or an ISO 8601 time.');
}

const DRY_RUN_FLAG = ['--dry-run', 'tell what it would do, and change nothing'] as const;

/** What a processor has yet to get. An unknown name is refused. */
async function owedTo(
  { processors, registry }: Trail,
  name: string,
): Promise<Record<'entries' | 'parked', number>> {
  const parked = await processors.countParked(name, {});
  const status = (await processorStatus(registry)).find((one) => one.name === name);
  return { entries: status?.lag.entries ?? 0, parked };
}

export function addProcessorCommands(program: Command, run: RunCommand): void {
  const processor = program.command('processor').description('steer a processor, whichever replica runs it');

  processor
    .command('rewind')
    .description('give it the entries again')
    .argument('<name>')
    .option(
      '--to <point>',
      'beginning, an ISO 8601 time, or now to skip its backlog',
      startingPoint,
      'beginning',
    )
    .option(...DRY_RUN_FLAG)
    .action((name: string, { to, dryRun }: { to: StartingPoint; dryRun?: boolean }) =>
      run(async (trail) => {
        const point =
          typeof to === 'string' ? { now: 'now', beginning: 'the beginning' }[to] : to.toISOString();
        if (dryRun) {
          const { entries } = await owedTo(trail, name);
          const line = `"${name}" would go on from ${point}${to === 'now' ? `, and skip ${entries}` : ''}.`;
          return { json: { name, to, dryRun }, lines: [line] };
        }
        await trail.processors.rewind(name, to);
        return { json: { name, to }, lines: [`"${name}" goes on from ${point}.`] };
      }),
    );

  for (const [action, description] of [
    ['retry', 'have its parked entries tried once more'],
    ['discard', 'give up on its parked entries'],
  ] as const) {
    processor
      .command(action)
      .description(description)
      .argument('<name>')
      .argument('[entry]', 'the id of one (default: all)')
      .option(...DRY_RUN_FLAG)
      .action((name: string, entryId: string | undefined, { dryRun }: { dryRun?: boolean }) =>
        run(async ({ processors }) => {
          const entries = await processors[dryRun ? 'countParked' : action](name, { entryId });
          const counted = `${entries} parked ${entries === 1 ? 'entry' : 'entries'}`;
          if (dryRun) return { json: { name, entries, dryRun }, lines: [`Would ${action} ${counted}.`] };
          const line = action === 'retry' ? `"${name}" will retry ${counted}.` : `Discarded ${counted}.`;
          return { json: { name, entries }, lines: [line] };
        }),
      );
  }

  processor
    .command('forget')
    .description('remove the position of a processor that is gone')
    .argument('<name>')
    .option(...DRY_RUN_FLAG)
    .action((name: string, { dryRun }: { dryRun?: boolean }) =>
      run(async (trail) => {
        await trail.processors.forget(name, { dryRun });
        if (dryRun) {
          const { entries, parked } = await owedTo(trail, name);
          const line = `Would remove the position of "${name}", which is ${entries} behind and has ${parked} parked.`;
          return { json: { name, dryRun }, lines: [line] };
        }
        return { json: { name }, lines: [`Removed the position of "${name}".`] };
      }),
    );
}
