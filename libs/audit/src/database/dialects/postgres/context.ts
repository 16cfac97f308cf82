import type { DataSource } from 'typeorm';
import { hookMethod } from '../../../adapters/typeorm/hooks.js';
import { contextComment, OPENING } from '../sql/context-comment.js';
import { encodingOnce, isBlank } from '../sql/context-values.js';
import type { WriteContext } from '../dialect.js';
import { cannotWrite } from '../sql/statement-kind.js';
import type { FunctionSource } from './triggers/definitions.js';

// Below this length, copying the statement for each row is cheaper than remembering the result.
const LONG_STATEMENT = 4096;

/** Puts the context in front of each statement. That leaves no session state, so poolers are safe. */
export function carryContext(dataSource: DataSource, context: () => WriteContext): void {
  const encode = encodingOnce(contextComment);
  for (const method of ['query', 'stream']) {
    hookMethod(dataSource, dataSource.createQueryRunner(), method, (_runner, proceed, [sql, ...rest]) => {
      if (typeof sql !== 'string' || cannotWrite(sql)) return proceed(sql, ...rest);
      const current = context();
      // A statement that already starts like ours gets a blank context, so that it cannot name an actor.
      const needsComment = !isBlank(current) || sql.startsWith(OPENING);
      return proceed(needsComment ? encode(current) + sql : sql, ...rest);
    });
  }
}

const commentOf = (statement: string): string =>
  `substr(split_part(${statement}, '*/', 1), ${OPENING.length + 1})::jsonb`;

/** The context for one entry type. `current_query()` copies the whole statement, so a long one is read once. */
export const contextFunction: FunctionSource = {
  parameters: 'entry_type text',
  header: 'RETURNS jsonb LANGUAGE plpgsql',
  code: `DECLARE
  statement text;
  started text := extract(epoch FROM statement_timestamp());
  context jsonb;
BEGIN
  IF current_setting('audit_trail.statement', true) = started THEN
    context := current_setting('audit_trail.context');
  ELSE
    statement := current_query();
    context := CASE WHEN starts_with(statement, '${OPENING}[') OR starts_with(statement, '${OPENING} [')
      THEN ${commentOf('statement')} ELSE '[]' END;
    PERFORM set_config('audit_trail.statement', started, true), set_config('audit_trail.context', context::text, true);
  END IF;
  IF context -> 6 ? entry_type THEN
    RETURN jsonb_build_array(context -> 0, context -> 1, context -> 2) || (context -> 6 -> entry_type);
  END IF;
  RETURN context;
END`,
};

/** The usual case in one expression, because plpgsql readies each expression anew in every transaction. */
export const contextExpression = (otherwise: string): string => `CASE
  WHEN current_setting('audit_trail.statement', true) <> '' OR octet_length(current_query()) > ${LONG_STATEMENT}
    OR starts_with(current_query(), '${OPENING} [') THEN ${otherwise}
  WHEN starts_with(current_query(), '${OPENING}[') THEN ${commentOf('current_query()')}
END`;
