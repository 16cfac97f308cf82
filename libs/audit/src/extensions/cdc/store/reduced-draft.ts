// Takes out of a draft what cannot be stored, and keeps all the rest.
import { MAX_ACTOR_ID_LENGTH, MAX_NAME_LENGTH } from '../../../context/actor.js';
import { MARKS, MAX_ID_LENGTH } from '../../../database/dialects/store-layout.js';
import { UNREADABLE_JSON } from '../log/unreadable-value.js';
import type { Draft } from '../record/draft.js';
import { fitted } from '../record/fitted-text.js';
import { MAX_REASON_LENGTH } from '../record/statement-context.js';

type Members = Record<string, unknown>;

/** Returns the value if it is to stay, and otherwise the substitute. */
type Choose = <Value>(value: Value, substitute: Value, field?: string) => Value;

const REFUSED = { $unreadable: 'The store could not take it.' };

/** Every database takes ASCII. The same id always gets the same spelling, so its record keeps one history. */
const inAscii = (text: string, limit: number): string =>
  fitted(
    text.replace(/[^ -~]/gu, (one) => `\\u{${one.codePointAt(0)!.toString(16)}}`),
    limit,
  );

function mapped(members: Members, change: (value: unknown, key: string) => unknown): string {
  return JSON.stringify(
    Object.fromEntries(Object.entries(members).map(([key, value]) => [key, change(value, key)])),
  );
}

/** Returns a function that builds the draft anew. It asks `choose` about each part, always in the same order. */
function builderOf(draft: Draft): (choose: Choose) => Draft {
  const { context } = draft;
  const [changes, bookkeeping, meta] = [draft.changes, draft.bookkeeping, context.meta].map(
    (json) => JSON.parse(json ?? 'null') as Members | null,
  );
  return (choose) => {
    const text = <Text extends string | null>(value: Text, limit = MAX_ID_LENGTH): Text =>
      value === null ? value : choose(value, inAscii(value, limit) as Text);
    const changeOf = (change: unknown, path: string): Members => {
      const sides = Object.entries(change as Members).map(([side, value]) => {
        if (value === null || side === 'redacted' || side === 'unknown') return { [side]: value };
        return choose(
          { [side]: value },
          { unknown: true, ...(Array.isArray(value) && { [side]: [] }) },
          path,
        );
      });
      // Time travel searches for changes that begin with this key.
      return Object.assign(
        sides.some(({ unknown }) => unknown) ? { unknown: true } : {},
        ...sides,
      ) as Members;
    };
    const keptOf = (value: unknown, path: string): unknown => {
      if (path === MARKS.was) return text(value as string);
      return path === MARKS.partial ? value : choose(value, undefined, path);
    };
    return {
      ...draft,
      recordId: text(draft.recordId),
      owner: text(draft.owner),
      tenant: text(draft.tenant),
      changes: mapped(changes!, changeOf),
      bookkeeping: bookkeeping ? mapped(bookkeeping, keptOf) : null,
      context: {
        actor_type: text(context.actor_type, MAX_NAME_LENGTH),
        actor_id: text(context.actor_id, MAX_ACTOR_ID_LENGTH),
        request_id: text(context.request_id, MAX_NAME_LENGTH),
        reason: text(context.reason, MAX_REASON_LENGTH),
        meta: meta ? choose(context.meta, JSON.stringify(REFUSED)) : null,
      },
    };
  };
}

export interface ReducedDraft {
  readonly draft: Draft;
  /** The paths of the values that are now unknown. */
  readonly fields: readonly string[];
}

/** Begins with substitutes for all parts, and puts back each part with which the draft is accepted, the smallest first. */
export async function reducedDraft(
  whole: Draft,
  accepts: (draft: Draft) => Promise<boolean>,
): Promise<ReducedDraft> {
  const builder = builderOf(whole);
  const parts: { size: number; field?: string; stays: boolean }[] = [];
  builder((value, substitute, field) => {
    const json = JSON.stringify(value);
    const size = json.includes(UNREADABLE_JSON) ? Infinity : json.length;
    parts.push({ size, field, stays: value === substitute });
    return substitute;
  });
  const build = (): Draft => {
    let next = 0;
    return builder((value, substitute) => (parts[next++]!.stays ? value : substitute));
  };
  const open = parts.filter(({ size, stays }) => !stays && size < Infinity);
  for (const part of open.sort((a, b) => a.size - b.size)) {
    part.stays = true;
    part.stays = await accepts(build());
  }
  const fields = parts.flatMap(({ stays, field }) => (stays ? [] : (field ?? [])));
  return { draft: build(), fields: [...new Set(fields)] };
}
