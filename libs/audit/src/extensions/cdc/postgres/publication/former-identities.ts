// A published table with REPLICA IDENTITY FULL had the default identity before, unless the publication's comment says
// otherwise. The event trigger can write there, in the transaction of its change, and no subscriber is sent a comment.
import { literal } from '../../../../database/dialects/postgres/syntax.js';
import { doubleQuoted } from '../../../../database/dialects/sql/sql-text.js';

const OPENING = 'Replica identities before the audit trail: ';

/** The noted identities as jsonb, by oid and by name: a rename keeps the first, and a restored dump the second. */
export const notedIdentities = (publication: string): string =>
  `coalesce((SELECT substring(obj_description(oid, 'pg_publication') FROM '^${OPENING}(.+)')::jsonb FROM pg_publication WHERE pubname = ${literal(publication)}), '{}')`;

/** An expression for the statement that adds `notes`, a jsonb expression, to these. */
export function noting(publication: string, notes: string): string {
  const lock = `PERFORM pg_advisory_xact_lock(hashtext('nestjs-audit-trail identities'))`;
  const comment = `EXECUTE 'COMMENT ON PUBLICATION ${doubleQuoted(publication)} IS ' || quote_literal('${OPENING}' || (${notedIdentities(publication)} || %L::jsonb)::text)`;
  return `format('DO %L', format(${literal(`BEGIN ${lock}; ${comment}; END`)}, ${notes}))`;
}
