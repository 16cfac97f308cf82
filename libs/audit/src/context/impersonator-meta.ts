// Keeps an entry's impersonator inside its stored meta, which seals cover and every way of capture carries.
import { type Actor, actorText, parseActor } from './actor.js';

const KEY = '$impersonator';

/**
 * The end of the key as JSON spells it. Stored meta has this text nowhere else, because any other key that ends so is
 * stored with one more underscore. A database can therefore search the text, which needs no parser and has no depth limit.
 */
export const IMPERSONATOR_MARK = `${KEY}":`;

/** The meta as it is stored. */
export function storedMeta(meta: string | undefined, impersonator: Actor | undefined): string | undefined {
  const escaped = meta?.includes(KEY) ? meta.replace(/(\$impersonator_*)":/g, '$1_":') : meta;
  if (!impersonator) return escaped;
  const rest = escaped?.startsWith('{"') ? `,${escaped.slice(1)}` : '}';
  return `{"${IMPERSONATOR_MARK}${JSON.stringify(actorText(impersonator))}${rest}`;
}

/** The texts of which a stored meta has one if it names this impersonator. PostgreSQL puts a space after the colon. */
export const impersonatorTexts = (impersonator: Actor): string[] =>
  ['', ' '].map((space) => IMPERSONATOR_MARK + space + JSON.stringify(actorText(impersonator)));

export function impersonatorOf(stored: string | null | undefined): Actor | undefined {
  if (!stored?.includes(IMPERSONATOR_MARK)) return undefined;
  const text = (JSON.parse(stored) as Record<string, unknown>)[KEY];
  const named = typeof text === 'string' ? parseActor(text) : undefined;
  return named?.type ? { type: named.type, id: named.id } : undefined;
}

/** The meta as the application gave it. */
export function givenMeta(stored: string | null): Record<string, unknown> | null {
  if (stored === null) return null;
  const meta = JSON.parse(stored) as Record<string, unknown>;
  if (!stored.includes(KEY)) return meta;
  if (impersonatorOf(stored)) delete meta[KEY];
  const json = JSON.stringify(meta).replace(/(\$impersonator_*)_":/g, '$1":');
  return json === '{}' ? null : (JSON.parse(json) as Record<string, unknown>);
}
