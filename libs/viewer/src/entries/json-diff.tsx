import { diffArrays } from 'diff';
import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { Added, FromTo, isStructure, Removed, whyUnreadable } from './value.js';

/** A side is `undefined` where the member is not there. */
type Difference = [path: string, from: unknown, to: unknown];

const [MAX_SHOWN, TIMEOUT_MS] = [200, 100];

function* differences(path: string, from: unknown, to: unknown): Generator<Difference, void, undefined> {
  if (JSON.stringify(from) === JSON.stringify(to)) return;
  if (Array.isArray(from) && Array.isArray(to)) return yield* ofArrays(path, from, to);
  if (!isStructure(from) || !isStructure(to) || Array.isArray(from) || Array.isArray(to))
    return yield [path, from, to];
  const member = (object: Record<string, unknown>, key: string): unknown =>
    Object.hasOwn(object, key) ? object[key] : undefined;
  for (const key of new Set([...Object.keys(from), ...Object.keys(to)]))
    yield* differences(path ? `${path}.${key}` : key, member(from, key), member(to, key));
}

/** Aligns two arrays, so that an item put in at the front does not show as a change of every other. */
function* ofArrays(path: string, from: unknown[], to: unknown[]): Generator<Difference, void, undefined> {
  const texts = (items: unknown[]): string[] => items.map((item) => JSON.stringify(item));
  const runs = diffArrays(texts(from), texts(to), { timeout: TIMEOUT_MS });
  if (!runs) return yield [path, from, to];
  let [old, now] = [0, 0];
  for (let n = 0; n < runs.length; n++) {
    const { added, removed, count } = runs[n]!;
    if (!added && !removed) {
      [old, now] = [old + count, now + count];
      continue;
    }
    const [gone, come] = added ? [0, count] : [count, runs[n + 1]?.added ? runs[++n]!.count : 0];
    for (let k = 0; k < Math.max(gone, come); k++)
      yield* differences(
        `${path}[${k < come ? now + k : old + k}]`,
        k < gone ? from[old + k] : undefined,
        k < come ? to[now + k] : undefined,
      );
    [old, now] = [old + gone, now + come];
  }
}

export function JsonDiff({ from, to }: { from: unknown; to: unknown }): JSX.Element {
  // Two placeholders are alike, whatever the values were.
  const all = useMemo(
    () => (whyUnreadable([from, to]) === undefined ? [...differences('', from, to)] : undefined),
    [from, to],
  );
  if (!all) return <FromTo from={from} to={to} />;
  if (all.length === 0) return <i class="absent">only the order of its members</i>;
  return (
    <ul class="plain">
      {all.slice(0, MAX_SHOWN).map(([path, old, now], n) => (
        <li key={n}>
          <bdi class="code muted">{path}</bdi>{' '}
          {old === undefined ? (
            <>
              + <Added value={now} />
            </>
          ) : now === undefined ? (
            <>
              − <Removed value={old} />
            </>
          ) : (
            <FromTo from={old} to={now} />
          )}
        </li>
      ))}
      {all.length > MAX_SHOWN && <li class="muted">and {all.length - MAX_SHOWN} more</li>}
    </ul>
  );
}
