import type { Command } from 'commander';
import { type AuditFilter, typedFilter } from '../../trail/filter.js';
import { typedMeta } from '../../trail/search/typed-meta.js';
import { actorFlag } from '../output.js';

export type FilterFlags = Omit<AuditFilter, 'actor' | 'impersonator' | 'meta'> & {
  actor?: string;
  impersonator?: string;
  meta?: string[];
  include?: string[];
};

/** A flag that can be repeated. Unlike a variadic one, it leaves the arguments after it alone. */
const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds the flags that pick entries. A command about one record has that record as its arguments. */
export function withFilterFlags(command: Command, about: 'record' | 'trail'): Command {
  if (about === 'record') command.option('--action <name>', 'only this action; can be repeated', repeated);
  else
    command
      .option('--type <types...>', 'only these types')
      .option('--id <id>', 'only this record of the type')
      .option('--action <names...>', 'only these actions')
      .option('--owner <ids...>')
      .option('--tenant <ids...>');
  return command
    .option('--actor <actor>', 'Type:id, or an id')
    .option('--impersonator <actor>', "who acted in the actor's name")
    .option('--field <path>', 'only entries that changed this property')
    .option('--from <value>', 'the value that the field had before')
    .option('--to <value>', 'the value that the field was given')
    .option('--text <text>', 'in the reason or a changed value, in any letter case')
    .option('--meta <key:value>', 'or a JSON object; can be repeated', repeated)
    .option('--request-id <id>')
    .option('--transaction-id <id>', 'on PostgreSQL, and in log mode')
    .option('--since <time>', 'ISO 8601, inclusive')
    .option('--until <time>', 'ISO 8601, inclusive');
}

export const filterOf = ({ actor, impersonator, meta, ...rest }: FilterFlags): AuditFilter =>
  typedFilter({
    ...rest,
    actor: actorFlag(actor),
    impersonator: actorFlag(impersonator),
    meta: meta && typedMeta(meta),
  });
