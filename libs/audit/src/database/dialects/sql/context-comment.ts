import type { DataSource, QueryRunner } from 'typeorm';
import { textOf, type Watch } from '../../../adapters/outgoing.js';
import { addHooks, type Hook } from '../../../adapters/typeorm/hooks.js';
import { isBlank, type TypeContext, type WriteContext } from '../context.js';
import { ContextCarrier } from './context-carrier.js';

export const OPENING = '/*audit';
const CLOSING = '*/ ';
/** How many characters of a statement a warning quotes. */
const QUOTED = 200;

/**
 * Spells the context as an SQL comment around a JSON array: actor type, actor id, request id, reason, meta,
 * tracking, and the last three again by type, each followed by its refused actions if it has any. A space before
 * the array announces the part by type.
 */
export function contextComment(context: WriteContext): string {
  const { actor, requestId, byType } = context;
  const types = byType && [...byType].map(([type, part]) => `${jsonOf(type)}:[${ownPart(part)}]`);
  const json = `[${jsonOf(actor?.type)},${jsonOf(actor?.id)},${jsonOf(requestId)},${ownPart(context)}${types ? `,{${types.join()}}` : ''}]`;
  // Without an asterisk no text can close the comment, or open one inside it.
  return `${OPENING}${types ? ' ' : ''}${json.includes('*') ? json.replaceAll('*', '\\u002a') : json}${CLOSING}`;
}

const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

/** Most texts are ids, for which a test is much cheaper than `JSON.stringify`. */
function jsonOf(text: string | undefined): string {
  if (text == null) return 'null';
  return NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : JSON.stringify(text);
}

const ownPart = ({ reason, meta, tracking, refused }: TypeContext): string =>
  `${jsonOf(reason)},${meta ?? 'null'},${jsonOf(tracking)}${refused ? `,${JSON.stringify(refused)}` : ''}`;

export const escaped = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Respells JSON for a replication log. A driver would take a question mark for a parameter, and an encoding may lack the rest. */
export const inAscii = (json: string): string => json.replace(/[?\u007f-\uffff]/g, escaped);

/** The JSON of a statement's leading comment. */
export function contextIn(sql: string): string | undefined {
  const end = sql.startsWith(OPENING) ? sql.indexOf(CLOSING) : -1;
  return end < 0 ? undefined : sql.slice(OPENING.length, end);
}

/** MariaDB and MySQL drop the white space that a statement begins with. */
const LOOKS_LIKE_OURS = /^\s*\/\*audit/;
const NOBODY = contextComment({ actor: null });

/**
 * Puts the context in front of each statement that needs it. No state stays in the session, so poolers are safe.
 */
export function commentStatements(
  dataSource: DataSource,
  context: () => WriteContext,
  watch: Watch<string>,
  needsNone: (sql: string) => boolean,
  toComment = contextComment,
): void {
  const carrier = new ContextCarrier(context, {
    watch,
    encode: (current) => (isBlank(current) ? '' : toComment(current)),
    leadOf(comment, text) {
      if (comment && !needsNone(text)) return comment;
      // A statement that already starts like ours gets a blank context, so that it cannot name an actor.
      return LOOKS_LIKE_OURS.test(text) ? NOBODY : undefined;
    },
  });
  const hook: Hook<QueryRunner> = (runner, proceed, args) => {
    const sql = textOf(args[0]);
    if (sql === undefined || needsNone(sql)) return proceed(...args);
    return carrier.carry(runner, context(), proceed, args);
  };
  addHooks(dataSource, 'context', { connect: carrier.connect, query: hook, stream: hook });
}

/** Says what is amiss with the text that the server has received, where it should begin with `expected`. */
export function faultOf(received: string, expected: string, requestId: string): string | undefined {
  if (received.startsWith(expected) && received.includes(requestId)) return undefined;
  const position = received.includes(requestId) ? received.indexOf(expected) : -1;
  return position < 0
    ? `the server received ${JSON.stringify(received.slice(0, QUOTED))}, without the context`
    : `the server received ${JSON.stringify(received.slice(0, Math.min(position, QUOTED)))} in front of the context`;
}
