// Reading the context from the comment in front of a statement.
import type { QueryRunner } from 'typeorm';
import { faultOf, OPENING } from '../sql/context-comment.js';
import type { FunctionSource } from './triggers/definitions.js';

// Below this length, copying the statement for each row is cheaper than remembering the result.
const LONG_STATEMENT = 4096;

const commentOf = (statement: string): string =>
  `substr(split_part(${statement}, '*/', 1), ${OPENING.length + 1})::jsonb`;

/** Reads the context for one entry type. `current_query()` copies the statement, so a long one is read once. */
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

/** Reads the usual context in one expression, because plpgsql prepares each one anew in every transaction. */
export const contextExpression = (otherwise: string): string => `CASE
  WHEN current_setting('audit_trail.statement', true) <> '' OR octet_length(current_query()) > ${LONG_STATEMENT}
    OR starts_with(current_query(), '${OPENING} [') THEN ${otherwise}
  WHEN starts_with(current_query(), '${OPENING}[') THEN ${commentOf('current_query()')}
END`;

/** Reads the statement as a trigger does. pg sends one with parameters in another way, so both kinds are tried. */
export async function findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined> {
  const attempt = async (rest: string, parameters?: unknown[]): Promise<string | undefined> => {
    const [{ received }] = (await runner.query(`SELECT current_query() AS received${rest}`, parameters)) as [
      { received: string },
    ];
    return faultOf(received, `${OPENING}[`, requestId);
  };
  return (await attempt('')) ?? attempt(', $1::int', [1]);
}
