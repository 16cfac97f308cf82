import type { DataSource } from 'typeorm';
import { addHooks, type Hook } from '../../../adapters/typeorm/hooks.js';
import { encodingOnce, isBlank, type TypeContext, type WriteContext } from '../context.js';

export const OPENING = '/*audit';
const CLOSING = '*/ ';

/**
 * Spells the context as an SQL comment around a JSON array: actor type, actor id, request id, reason, meta,
 * tracking, and the last three again by type. A space before the array announces the part by type.
 */
export function contextComment(context: WriteContext): string {
  const { actor, requestId, byType } = context;
  const own = ({ reason, meta, tracking }: TypeContext): string =>
    `${JSON.stringify(reason ?? null)},${meta ?? 'null'},${tracking ? `"${tracking}"` : 'null'}`;
  const types = byType && [...byType].map(([type, part]) => `${JSON.stringify(type)}:[${own(part)}]`);
  const json = `${JSON.stringify([actor?.type, actor?.id, requestId]).slice(0, -1)},${own(context)}${types ? `,{${types.join()}}` : ''}]`;
  // Without an asterisk no text can close the comment, or open one inside it.
  return `${OPENING}${types ? ' ' : ''}${json.replaceAll('*', '\\u002a')}${CLOSING}`;
}

/** The JSON of a statement's leading comment, and the rest of the statement. */
export function splitComment(sql: string): [json: string | undefined, rest: string] {
  const end = sql.startsWith(OPENING) ? sql.indexOf(CLOSING) : -1;
  return end < 0 ? [undefined, sql] : [sql.slice(OPENING.length, end), sql.slice(end + CLOSING.length)];
}

/**
 * Puts the context in front of each statement that needs it. No state stays in the session, so poolers are safe.
 */
export function commentStatements(
  dataSource: DataSource,
  context: () => WriteContext,
  needsNone: (sql: string) => boolean,
  toComment = contextComment,
): void {
  const encode = encodingOnce(toComment);
  const hook: Hook<unknown> = (_runner, proceed, [sql, ...rest]) => {
    if (typeof sql !== 'string' || needsNone(sql)) return proceed(sql, ...rest);
    const current = context();
    // A statement that already starts like ours gets a blank context, so that it cannot name an actor.
    return proceed(isBlank(current) && !sql.startsWith(OPENING) ? sql : encode(current) + sql, ...rest);
  };
  addHooks(dataSource, 'context', { query: hook, stream: hook });
}
