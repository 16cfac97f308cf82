import type { DataSource } from 'typeorm';
import { hookMethod } from '../../hooks/method-hook.js';
import { encodingOnce, isBlank } from '../context-values.js';
import type { WriteContext } from '../dialect.js';
import { cannotWrite } from '../statement-kind.js';
import type { FunctionSource } from './functions.js';

const OPENING = '/*audit';
// Below this length, copying the statement for each row is cheaper than remembering the result.
const LONG_STATEMENT = 4096;

/** A JSON array: actor type, actor id, reason, request id, meta, and `true` for "do not record". */
function contextComment({ actor, reason, requestId, meta, unrecorded }: WriteContext): string {
  const head = JSON.stringify([actor?.type, actor?.id, reason, requestId]).slice(0, -1);
  const json = unrecorded ? '[null,null,null,null,null,true]' : `${head},${meta ?? 'null'}]`;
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

/** Reads the comment back. `current_query()` copies the whole statement, so a long one is read once. */
export const contextFunction: FunctionSource = {
  header: 'RETURNS jsonb LANGUAGE plpgsql',
  code: `DECLARE
  statement text;
  context jsonb;
BEGIN
  IF current_setting('audit_trail.statement', true) <> '' THEN
    IF current_setting('audit_trail.statement') = extract(epoch FROM statement_timestamp())::text THEN
      RETURN nullif(current_setting('audit_trail.context'), '')::jsonb;
    END IF;
  END IF;
  statement := current_query();
  IF starts_with(statement, '${OPENING}[') THEN
    context := substr(split_part(statement, '*/', 1), ${OPENING.length + 1})::jsonb;
  END IF;
  IF octet_length(statement) > ${LONG_STATEMENT} THEN
    PERFORM set_config('audit_trail.statement', extract(epoch FROM statement_timestamp())::text, true),
      set_config('audit_trail.context', coalesce(context::text, ''), true);
  END IF;
  RETURN context;
END`,
};
