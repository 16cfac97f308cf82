import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import type { StartingPoint } from '../../operations/relay/processor.js';
import type { Trail } from '../open-trail.js';
import type { Report } from '../output.js';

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

export async function rewind({ processors }: Trail, name: string, to: StartingPoint): Promise<Report> {
  await processors.rewind(name, to);
  const point = typeof to === 'string' ? { now: 'now', beginning: 'the beginning' }[to] : to.toISOString();
  return { json: { name, to }, lines: [`"${name}" goes on from ${point}.`] };
}

export async function changeParked(
  { processors }: Trail,
  action: 'retry' | 'discard',
  name: string,
  entryId?: string,
): Promise<Report> {
  const entries = await processors[action](name, { entryId });
  const counted = `${entries} parked ${entries === 1 ? 'entry' : 'entries'}`;
  return {
    json: { name, entries },
    lines: [action === 'retry' ? `"${name}" will retry ${counted}.` : `Discarded ${counted}.`],
  };
}

export async function forget({ processors }: Trail, name: string): Promise<Report> {
  await processors.forget(name);
  return { json: { name }, lines: [`Removed the position of "${name}".`] };
}
