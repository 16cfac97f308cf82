import { type Command, InvalidArgumentError } from 'commander';
import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import type { StartingPoint } from '../../operations/relay/processor.js';
import type { RunCommand } from '../open-trail.js';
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
    .action((name: string, { to }: { to: StartingPoint }) =>
      run(async ({ processors }) => {
        await processors.rewind(name, to);
        const point =
          typeof to === 'string' ? { now: 'now', beginning: 'the beginning' }[to] : to.toISOString();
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
      .action((name: string, entryId?: string) =>
        run(async ({ processors }) => {
          const entries = await processors[action](name, { entryId });
          const counted = `${entries} parked ${entries === 1 ? 'entry' : 'entries'}`;
          const line = action === 'retry' ? `"${name}" will retry ${counted}.` : `Discarded ${counted}.`;
          return { json: { name, entries }, lines: [line] };
        }),
      );
  }

  processor
    .command('forget')
    .description('remove the position of a processor that is gone')
    .argument('<name>')
    .action((name: string) =>
      run(async ({ processors }) => {
        await processors.forget(name);
        return { json: { name }, lines: [`Removed the position of "${name}".`] };
      }),
    );
}
