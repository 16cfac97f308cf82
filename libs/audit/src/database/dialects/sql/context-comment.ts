import type { TypeContext, WriteContext } from '../dialect.js';

export const OPENING = '/*audit';
const CLOSING = '*/ ';

/**
 * A JSON array: actor type, actor id, request id, reason, meta, tracking, and the last three again by type.
 * A space before the array says that there is such a part.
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
