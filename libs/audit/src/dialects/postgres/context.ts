import type { DataSource } from 'typeorm';
import { hookMethod } from '../../hooks/method-hook.js';
import { encodingOnce, isBlank } from '../context-values.js';
import type { TypeContext, WriteContext } from '../dialect.js';
import { nested } from '../sql-text.js';
import { cannotWrite } from '../statement-kind.js';
import type { FunctionSource } from './functions.js';

const OPENING = '/*audit';
// Below this length, copying the statement for each row is cheaper than remembering the result.
const LONG_STATEMENT = 4096;

/** A JSON array: actor type, actor id, request id, reason, meta, tracking, and the last three again by type. */
function contextComment(context: WriteContext): string {
  const { actor, requestId, byType } = context;
  const own = ({ reason, meta, tracking }: TypeContext): string =>
    `${JSON.stringify(reason ?? null)},${meta ?? 'null'},${tracking ? `"${tracking}"` : 'null'}`;
  const types = byType && [...byType].map(([type, part]) => `${JSON.stringify(type)}:[${own(part)}]`);
  const json = `${JSON.stringify([actor?.type, actor?.id, requestId]).slice(0, -1)},${own(context)}${types ? `,{${types.join()}}` : ''}]`;
  // Without an asterisk no text can close the comment, or open one inside it.
  return `${OPENING}${json.replaceAll('*', '\\u002a')}*/ `;
}

/** Puts the context in front of each statement. That leaves no session state, so poolers are safe. */
export function carryContext(dataSource: DataSource, context: () => WriteContext): void {
  const commentOf = encodingOnce(contextComment);
  for (const method of ['query', 'stream']) {
    hookMethod(dataSource, dataSource.createQueryRunner(), method, (_runner, proceed, [sql, ...rest]) => {
      if (typeof sql !== 'string' || cannotWrite(sql)) return proceed(sql, ...rest);
      const current = context();
      // A statement that already starts like ours gets a blank context, so that it cannot name an actor.
      const needsComment = !isBlank(current) || sql.startsWith(OPENING);
      return proceed(needsComment ? commentOf(current) + sql : sql, ...rest);
    });
  }
}

/**
 * Reads the comment into the variable `context`, for the entry type that the SQL `type` gives. It needs the
 * variable `statement`. `current_query()` copies the whole statement, so a long one is read once.
 */
export const readContext = (
  type: string,
): string => `IF current_setting('audit_trail.statement', true) <> '' THEN
  IF current_setting('audit_trail.statement') = extract(epoch FROM statement_timestamp())::text THEN
    context := current_setting('audit_trail.context');
  END IF;
END IF;
IF context IS NULL THEN
  statement := current_query();
  context := CASE WHEN starts_with(statement, '${OPENING}[')
    THEN substr(split_part(statement, '*/', 1), ${OPENING.length + 1}) ELSE '[]' END::jsonb;
  IF octet_length(statement) > ${LONG_STATEMENT} THEN
    PERFORM set_config('audit_trail.statement', extract(epoch FROM statement_timestamp())::text, true),
      set_config('audit_trail.context', context::text, true);
  END IF;
END IF;
IF context -> 6 ? ${type} THEN
  context := jsonb_build_array(context -> 0, context -> 1, context -> 2) || (context -> 6 -> ${type});
END IF;`;

/** For the few triggers that must know the tracking before they write. */
export const trackingFunction: FunctionSource = {
  parameters: 'entry_type text',
  header: 'RETURNS text LANGUAGE plpgsql',
  code: `DECLARE
  statement text;
  context jsonb;
BEGIN
  ${nested(readContext('entry_type'))}
  RETURN context ->> 5;
END`,
};
